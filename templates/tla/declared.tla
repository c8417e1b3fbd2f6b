{% include "tla/first_write.tla" %}

Marked == {q \in Threads : InMarkedWrite(q)}
Holding == {q \in Threads : Interrupts(q)}

\* A write can turn out to interrupt after a bypass during it. So a bypass may be counted, on the
\* promise that none of the marked writes then going on will interrupt. A run that breaks a promise
\* is dropped: the same run without that promise is still there.
Afresh == [interrupting |-> {}, promised |-> {}, writes |-> 0, count |-> 0]
Arrive(t, marked, holding) ==
  [t EXCEPT !.interrupting = (@ \cap marked) \cup holding,
            !.promised = @ \cap marked,
            !.writes = @ + Cardinality(holding \ t.interrupting)]
NextTallies ==
  LET counted == IF Waits(watched) /\ Bypasses(watched) /\ (tally.interrupting = {})
                   THEN {[tally EXCEPT !.promised = Marked, !.count = Min(@ + 1, Bound + 1)]}
                   ELSE {}
  IN IF watched \notin {{ waiting().unwrap_or_default() }}' THEN {Afresh}
     ELSE {Arrive(t, Marked', Holding') : t \in {u \in {tally} \cup counted : (u.promised \cap Holding') = {}}}

InitHistory == (watched \in Threads) /\ (tally = Afresh)
NextHistory == (UNCHANGED watched) /\ (tally' \in NextTallies)

\* While the watched thread waits, at most H of the writes that the description marks interrupt, and
\* at most Bound bypasses fall outside them.
WithinBound ==
{%- if count.from == Start::FirstWrite %}
  /\ StartsWell(watched)
{%- endif %}
  /\ tally.writes <= Free
  /\ (tally.count > Bound) => ((tally.promised # {}) /\ ~IsReady(watched))
