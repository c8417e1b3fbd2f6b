{%- let stored = symbols.stored() -%}
{%- let carried = symbols.carried() -%}
{%- let ghost = symbols.ghost() -%}
{%- let has_census = symbols.layout.census.is_some() -%}
; {{ title }}
{%- for setting in settings %}
; With {{ setting }}.
{%- endfor %}
;
; A certificate that this lock has mutual exclusion for every n from {{ lock.least }}
{%- if let Some(most) = lock.most %} to {{ most }}{% endif %}.
; It covers the runs without an error of the description. It was written by doorway.
;
; To check it, run z3 on this file. It must print `unsat` {{ transitions.len() + 2 }} times, and nothing else.
; To trust it, read parts 1 and 3 against the lock. Part 2 is the invariant, which needs no trust.

(set-logic QF_AUFLIA)

; ==================== 1. States ====================

(declare-const n Int)
(assert (<= {{ lock.least }} n{% if let Some(most) = lock.most %} {{ most }}{% endif %}))
{%- if lock.first == 0 %}
(define-fun is_process ((x Int)) Bool (<= 0 x (- n 1)))
{%- else %}
; The lock's arrays run from 1 to n, and so do the processes here. Where the lock has i + 1, this has i.
(define-fun is_process ((x Int)) Bool (<= 1 x n))
{%- endif %}
(define-fun least ((x Int) (y Int)) Int (ite (<= x y) x y))
(define-fun greatest ((x Int) (y Int)) Int (ite (<= x y) y x))
{%- if uses_wrap %}
; x mod m, where x is at most one past either end. Elsewhere it is any remainder.
(define-fun wrap ((x Int) (m Int) (any Int)) Int
  (ite (and (<= 0 x) (< x m)) x
  (ite (= x m) 0
  (ite (and (= x (- 1)) (<= 0 m)) (- m 1)
  (ite (or (<= m 0) (and (<= 0 any) (< any m))) any 0)))))
{%- endif %}

; The process i takes a step. A name that ends in .next is a value after it, and false and true are 0 and 1.
(declare-const i Int)

; The registers.
{%- if !forgotten.is_empty() %} These are forgotten: {{ forgotten }}.
; A write to one of those does nothing, and a read of it gives any value of its range.
{%- endif %}
{%- for register in stored.iter() %}
(declare-const {{ register.name }} {{ register.sort }}) ; {{ register.strength }}
(declare-const {{ register.name }}.next {{ register.sort }})
{%- endfor %}
{%- for array in symbols.arrays() %}
(define-fun {{ array.name }}.has ((x Int)) Bool {{ array.has }})
{%- endfor %}

; Between two steps a process is at a place. There it
{%- for line in places %}
; {{ "{:>3}"|format(loop.index0) }}  {{ line }}
{%- endfor %}
(declare-fun place.of (Int) Int)
(declare-const place.next Int)
(define-fun place.after ((x Int)) Int (ite (= x i) place.next (place.of x)))

; How far it is with a write to a safe or regular register.
(define-fun not_writing () Int 0)
(define-fun writing () Int 1)
(define-fun overlapped () Int 2) ; safe: it has met another write, and will leave any value
(define-fun stored () Int 3) ; regular: its value is stored, and it has not finished
(declare-fun stage.of (Int) Int)
(declare-const stage.next Int)
(define-fun stage.after ((x Int)) Int (ite (= x i) stage.next (stage.of x)))
{%- if !carried.is_empty() %}

; The locals that outlive a step. A bare name is that of i. An element of a local array is any value.
{%- for local in carried.iter() %}
(declare-fun {{ local.name }}.of (Int) Int)
(define-fun {{ local.name }} () Int ({{ local.name }}.of i))
(declare-const {{ local.name }}.next Int)
(define-fun {{ local.name }}.after ((x Int)) Int (ite (= x i) {{ local.name }}.next ({{ local.name }}.of x)))
{%- endfor %}
{%- endif %}
{%- if has_census %}

; A ghost marks some processes as counted, with 1, and another says how many those are. No step depends on either.
(declare-fun counted.of (Int) Int)
(define-fun counted () Int (counted.of i))
(declare-const counted.next Int)
(define-fun counted.after ((x Int)) Int (ite (= x i) counted.next (counted.of x)))
(declare-const count Int)
(define-fun count.next () Int (+ count (- counted.next counted)))
; So the count includes those of any different processes that are counted, and leaves room among the n for the others.
(define-fun count_fits_two ((x Int) (y Int)) Bool
  (<= 0 (- count (counted.of x) (counted.of y)) (- n 2)))
(define-fun count_fits_three ((x Int) (y Int) (z Int)) Bool
  (<= 0 (- count (counted.of x) (counted.of y) (counted.of z)) (- n 3)))
{%- endif %}

; A step ends with i at this place and stage, and with these registers.
(define-fun rests ((place Int) (stage Int){% for register in stored.iter() %} ({{ register.name }} {{ register.sort }}){% endfor %}{% if has_census %} (counted Int){% endif %}) Bool
  (and (= place.next place) (= stage.next stage){% for register in stored.iter() %} (= {{ register.name }}.next {{ register.name }}){% endfor %}{% if has_census %} (= counted.next counted){% endif %}))

; A read may depend on the owner of its element, or on a process that is writing that.
(declare-const owner Int)
(declare-const writer Int)
{%- for overlap in overlaps %}
{%- for choice in overlap.choices %}
(declare-const {{ choice }} Int)
{%- endfor %}
(define-fun {{ overlap.register }}.is_being_written (
  {%- for parameter in overlap.parameters %}{% if !loop.first %} {% endif %}({{ parameter }} Int){% endfor -%}
) Bool
  (and (is_process writer) (distinct writer i) (distinct (stage.of writer) not_writing)
    (or false
    {%- for case in overlap.cases %}
      {{ case }}
    {%- endfor %})))
{%- endfor %}

; The invariant is shown of any two processes, p and q.
(declare-const p Int)
(declare-const q Int)
{%- if let Some(ghost) = ghost %}

; The ghost is the {% if ghost.is_highest %}highest{% else %}lowest{% endif %} process that meets the condition of {{ ghost.line }}
; If there is none, it is {{ ghost.none }}. So it has a value in every state, and defining it rules out no state.
{%- for (when, meets) in ["", ".next"].iter().zip(ghost.meets.iter()) %}
(declare-const ghost{{ when }} Int)
(define-fun meets{{ when }} ((x Int)) Bool (and (is_process x) {{ meets }}))
(assert (or (= ghost{{ when }} {{ ghost.none }}) (meets{{ when }} ghost{{ when }})))
{%- endfor %}
{%- for when in ["", ".next"] %}
{%- for process in ["i", "p", "q", "ghost", "ghost.next"] %}
(assert (=> (meets{{ when }} {{ process }}) ({% if ghost.is_highest %}<={% else %}>={% endif %} {{ process }} ghost{{ when }})))
{%- endfor %}
{%- endfor %}
{%- endif %}

; A register only ever holds a value of its range, since storing any other is an error.
(define-fun registers_in_range ((p Int) (q Int)) Bool
  (and true
  {%- for parameter in parameters %}{% if let Some(element) = parameter.element %}
    {{ element.in_range }}
  {%- endif %}{% endfor %}))

; ==================== 2. The invariant ====================

{% include "smt/invariant.smt2" %}

; ==================== 3. The obligations ====================
; Each asks for a counterexample, so `unsat` means that there is none.

; The invariant holds in the initial states.
(push 1)
(assert (and (is_process p) (is_process q) (distinct p q)))
(assert (and (= (place.of p) 0) (= (stage.of p) not_writing) (= (place.of q) 0) (= (stage.of q) not_writing)))
{%- if has_census %}
(assert (= count (counted.of p) (counted.of q) 0))
{%- endif %}
{%- for choice in initial.choices %}
(declare-const {{ choice }} Int)
{%- endfor %}
{%- for fact in initial.facts %}
(assert {{ fact }})
{%- endfor %}
(assert (not (invariant p q)))
(check-sat)
(pop 1)

; A step that changes no argument of `view` cannot break the invariant of two others. Saying so saves much time.
(define-fun changes_view () Bool
  (or
  {%- for parameter in parameters %}{% if parameter.is_passed %}
    (distinct {{ parameter.values[0] }} {{ parameter.values[1] }})
  {%- endif %}{% endfor %}))

; A step breaks the invariant if it does so for its actor and another process, or for two others.
; The invariant is assumed of each pair of processes that is named.
(define-fun breaks_own_view () Bool
  (and (is_process i) (is_process q) (distinct i q)
    (invariant i q){% if has_census %} (count_fits_two i q){% endif %}
    (registers_in_range i q) (not (invariant.next i q))))
(define-fun breaks_other_view () Bool
  (and (is_process i) (is_process p) (is_process q) (distinct i p q) changes_view
    (invariant p q) (invariant i p) (invariant i q){% if has_census %} (count_fits_three i p q){% endif %}
    (registers_in_range p q) (not (invariant.next p q))))
(define-fun has_views ((x Int)) Bool
  (=> (and (is_process x) (distinct x i q)) (and (invariant x i) (invariant x q){% if has_census %} (count_fits_three x i q){% endif %})))
{%- for transition in transitions %}

; At place {{ transition.place }}, i {{ places[transition.place] }}
{%- if transition.stage.is_some() %}
; This is {{ transition.about }}.
{%- endif %}
(push 1)
{%- for choice in transition.choices %}
(declare-const {{ choice }} Int)
{%- endfor %}
(assert (= (place.of i) {{ transition.place }}))
{%- if let Some(stage) = transition.stage %}
(assert (= (stage.of i) {{ stage }}))
{%- endif %}
(assert
{%- for line in transition.lines %}
  {{ line }}
{%- endfor %})
{%- for outsider in transition.outsiders %}
(assert (has_views {{ outsider }}))
{%- endfor %}
(assert (or breaks_own_view breaks_other_view))
(check-sat)
(pop 1)
{%- endfor %}

; The invariant gives exclusion.
(push 1)
(assert (and (is_process p) (is_process q) (distinct p q) (invariant p q)))
{%- if let Some(ready) = lock.ready %}
(assert (and (= (place.of p) {{ ready }}) (= (place.of q) {{ ready }})))
{%- if let Some(reader) = symbols.reader() %}
(assert (or (= ({{ reader }}.of p) 0) (= ({{ reader }}.of q) 0)))
{%- endif %}
{%- if has_census %}{% if let Some(capacity) = lock.fixed_capacity() %}
; If any two that are ready are counted, and the count is then within the capacity, so are all that are ready.
(assert (not (and (= (counted.of p) (counted.of q) 1) (<= count {{ capacity }}))))
{%- endif %}{% endif %}
{%- else %}
; No place is the end of `lock`, so it is enough that a process is always at a place.
(assert (not (<= 0 (place.of p) {{ places.len() - 1 }})))
{%- endif %}
(check-sat)
(pop 1)
