/* Peterson's filter lock on atomic registers: is mutual exclusion kept?
 * Each access is one step, local work is merged into the access before it, and dead locals are cleared.
 * Set the number of processes with -DN=. */
#define first  (_pid == 0 -> 1 : 0)
#define later  (k + 1 == _pid -> k + 2 : k + 1)
byte level[N], victim[N], inside;

inline climb() {
  k = 0;
  l++;
  if :: l == N -> inside++; assert(inside == 1) :: else fi
}

active [N] proctype worker() {
  byte l = 1, k;
next:
  if
  :: d_step { l == N -> inside--; level[_pid] = 0; l = 1 }; goto next
  :: d_step { l < N -> level[_pid] = l }
  fi;
  d_step { victim[l] = _pid; k = first };
scan:
  if
  :: d_step { level[k] < l && later < N -> k = later }; goto scan
  :: d_step { level[k] < l && later >= N -> climb(); skip }; goto next
  :: d_step { level[k] >= l -> k = 0 }
  fi;
  if
  :: d_step { victim[l] != _pid -> climb(); skip }; goto next
  :: d_step { victim[l] == _pid -> k = first }; goto scan
  fi
}
