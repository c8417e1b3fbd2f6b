; A view holds the registers and two processes. Each line below is one view; a@x is the element x of a.
(define-fun view (
  {%- for parameter in parameters %}{% if parameter.is_passed %}
    ({{ parameter.name }} Int)
  {%- endif %}{% endfor %}) Bool
  (or false
  {%- for group in groups %}
    (and (= p.place {{ group.places[0] }}) (= q.place {{ group.places[1] }}) (or false
    {%- for view in group.views %}
      {{ view }}
    {%- endfor %}
    ))
  {%- endfor %}
  ))
{%- for state in 0..2 %}
{%- let when = ["", ".next"][state] %}
{%- let of = ["of", "after"][state] %}

; {% if state == 0 %}Two processes make a view in one order or the other, and each local that is needed is in its range.
{%- else %}The same, after the step.{% endif %}
(define-fun makes_view{{ when }} ((p Int) (q Int)) Bool
  (view
  {%- for parameter in parameters %}{% if parameter.is_passed %} {{ parameter.values[state] }}{% endif %}{% endfor %}))
(define-fun locals_in_range{{ when }} ((x Int)) Bool
  (and true
  {%- for local in carried.iter() %}
    (=> (or false{% for place in local.places %} (= (place.{{ of }} x) {{ place }}){% endfor %}) {{ local.in_range[state] }})
  {%- endfor %}))
(define-fun invariant{{ when }} ((p Int) (q Int)) Bool
  (and (or (makes_view{{ when }} p q) (makes_view{{ when }} q p)) (locals_in_range{{ when }} p) (locals_in_range{{ when }} q)))
{%- endfor %}
