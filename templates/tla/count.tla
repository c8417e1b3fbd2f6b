Counts ==
{%- match count.counted %}
{%- when Counted::RivalEntries %} Enters(rival)
{%- when Counted::Ticks %} Action' = "tick"
{%- when Counted::Entries | Counted::UncoveredEntries %} Bypasses(watched)
{%- endmatch %}

InitHistory ==
  /\ watched \in Threads
{%- if count.counted == Counted::RivalEntries %}
  /\ rival \in (IF N = 1 THEN Threads ELSE Threads \ {watched})
{%- endif %}
  /\ count = 0
NextHistory ==
  /\ UNCHANGED {% if count.counted == Counted::RivalEntries %}<<watched, rival>>{% else %}watched{% endif %}
  /\ count' = IF Enters(watched) \/ ~Waits(watched) THEN 0 ELSE IF Counts THEN count + 1 ELSE count

WithinBound == count <= Bound
