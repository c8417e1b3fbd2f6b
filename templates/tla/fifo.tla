\* A thread starts with its first access. In a round with no access it starts with its request.
\* It may be past its own doorway by then, and is not ahead of itself.
StartsLock ==
  \/ (Action' \in BeginsAccess{{ other_accesses() }}) /\ InLock(Mover') /\ ~HasStarted(Mover')
  \/ Action' = "request"

InitHistory == (ahead = {}) /\ (overtaken = FALSE)
NextHistory ==
  /\ ahead' = IF EndsWait THEN {pair \in ahead : Mover' \notin {pair[1], pair[2]}}
              ELSE IF StartsLock THEN ahead \cup (({{ waiting().unwrap_or_default() }} \ {Mover'}) \X {Mover'})
              ELSE ahead
  /\ overtaken' = \E pair \in ahead : Enters(pair[2])

FirstComeFirstServed == ~overtaken
