H == {{ question.interrupts }}
{%- if count.from == Start::FirstWrite %}

\* The lock must start with a write, and that write is one of the H.
Free == Max(0, H - 1)
StartsWell(p) == ({{ settled_and() }}Competes(p) /\ ~Waits(p)) => ((H > 0) /\ ~IsReady(p) /\ ~AtRead(p))
{%- else %}

\* Counting starts after the doorway, so all H writes are free to choose.
Free == H
{%- endif %}
