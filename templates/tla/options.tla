{% include "tla/first_write.tla" %}

\* Section 5.2 of "On the Notions of Bounded Bypass". An option <<h, b, I>> has the interrupting
\* writes and the bypasses that are left, and the chosen writes that are going on.
Beats(o, other) == (o # other) /\ (o[1] >= other[1]) /\ (o[2] >= other[2]) /\ (other[3] \subseteq o[3])
Opt(O) == {o \in O : \A other \in O : ~Beats(other, o)}
AtStart(W) == {<<Free - Cardinality(I), Bound, I>> : I \in {J \in SUBSET W : Cardinality(J) <= Free}}
WStart(O, q) == O \cup {<<o[1] - 1, o[2], o[3] \cup {q}>> : o \in {u \in O : u[1] > 0}}
WFinish(O, q) == {<<o[1], o[2], o[3] \ {q}>> : o \in O}
Bypass(O) ==
  {o \in O : o[3] # {}} \cup {<<o[1], o[2] - 1, {}>> : o \in {u \in O : (u[3] = {}) /\ (u[2] > 0)}}

NextOptions(p, O) ==
  IF p \notin {{ waiting().unwrap_or_default() }}' THEN AtStart({})
  ELSE IF ~Waits(p) THEN AtStart(UNION {Writers(reg'[r]) : r \in AllRegisters})
  ELSE IF Action' = "start_write" THEN WStart(O, Mover')
  ELSE IF Action' = "finish_write" THEN WFinish(O, Mover')
  ELSE IF Bypasses(p) THEN Bypass(O)
  ELSE O

InitHistory == (watched \in Threads) /\ (options = AtStart({}))
NextHistory == (UNCHANGED watched) /\ (options' = Opt(NextOptions(watched, options)))

WithinBound == {% if count.from == Start::FirstWrite %}StartsWell(watched) /\ {% endif %}(options # {})
