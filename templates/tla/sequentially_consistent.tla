{% if has_short_reads -%}
\* What a read of r can return at this moment.
Offered(r) ==
  {reg[r].stored} \cup UNION {ByOverlap(ModelOf(r), ValuesOf(r), reg[r].access[w].value) : w \in Writers(reg[r])}
Read(i, r, Then(_)) ==
  Access(i, r, {RegisterStep("read", v, reg[r], i, reg[r].stored, NoAccess) : v \in Offered(r)}, Then)
{%- else -%}
Read(i, r, Then(_)) == Access(i, r, ReadSteps(ModelOf(r), ValuesOf(r), reg[r], i), Then)
{%- endif %}
