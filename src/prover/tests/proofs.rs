//! What is proved, what it keeps, and the locks that look as if they could be.

use super::{least_setup, of_catalogue, of_text, proof_of};
use crate::engine::proof::Proof;
use crate::model::graph::setup::RegisterModel::{self, Atomic, Instant, Regular, Safe};
use crate::model::graph::setup::Setup;
use crate::prover::NoProof;

fn catalogue_proof(name: &str, registers: RegisterModel) -> Proof {
    let lock = of_catalogue(name);
    proof_of(&lock, &least_setup(&lock, registers)).unwrap()
}

fn attempt(text: &str, registers: RegisterModel) -> Result<Proof, NoProof> {
    let lock = of_text(text);
    proof_of(&lock, &least_setup(&lock, registers))
}

fn obstacle(text: &str, registers: RegisterModel) -> String {
    match attempt(text, registers) {
        Err(NoProof::Obstacle(sentence)) => sentence,
        other => panic!("{:?} for\n{text}", other.map(|proof| proof.kept)),
    }
}

/// A lock on one swap register, with more declarations and more code before it.
fn swap_lock(declarations: &str, first: &str) -> String {
    format!(
        "processes 2..\nshared held: bool\n{declarations}\nlock {{\n{first}\nawait not swap(held, true)\ninside: skip }}\nunlock {{ held := false }}"
    )
}

#[test]
fn a_proof_keeps_only_what_it_needs() {
    let dijkstra = catalogue_proof("dijkstra", Safe);
    assert_eq!((dijkstra.kept, dijkstra.forgotten), (vec!["c".to_owned()], vec!["b".to_owned(), "k".to_owned()]));
    assert_eq!(catalogue_proof("lycklama-hadzilacos", Safe).kept, ["X"]);
    assert_eq!(catalogue_proof("morris", Instant).kept, ["first", "second"]);
    assert_eq!(catalogue_proof("chen-huang", Instant).kept, ["L", "P (part 1)", "pred"]);
    assert_eq!(catalogue_proof("graunke-thakkar", Instant).ghosts.len(), 2);
}

#[test]
fn a_door_that_is_scanned_downwards_gets_the_lowest_process_as_its_ghost() {
    let mirrored = "processes 2..\nshared flag[0..n-1]: 0..4\nlocal seen: 0..4
        lock { flag[i] := 1; for j in n-1 downto 0 { await flag[j] < 3 }; flag[i] := 3
          if exists j in 0..n-1: flag[j] == 1 { flag[i] := 2; await exists j in 0..n-1: flag[j] == 4 }
          flag[i] := 4; for j in n-1 downto i+1 { await flag[j] < 2 } }
        unlock { for j in i-1 downto 0 { repeat { seen := flag[j] } until seen < 2 or seen > 3 }; flag[i] := 0 }";
    assert_eq!(attempt(mirrored, Atomic).unwrap().ghosts, ["the lowest process that would end the wait of line 5"]);
}

#[test]
fn locks_that_fail_only_for_a_large_n_are_not_proved() {
    let conditions = [
        "n > 40",
        "i == 40",
        "i / 7 == 5",
        "i mod 9 == 8",
        "i + 20 < n",
        "clog2(n) == 5",
        "i * i == 81",
        "(count k in 0..n-1: k > i) == 12",
        "(i + 11) mod n == 0 and n > 11",
        "2 * i == n + 9",
    ];
    for condition in conditions {
        obstacle(&swap_lock("", &format!("if {condition} {{ goto inside }}")), Instant);
    }
    // Each of these lets a process through once many others have come.
    obstacle(&swap_lock("shared come: 0..n", "if fetch_add(come, 1) == 15 { goto inside }"), Instant);
    obstacle(&swap_lock("shared come: nat", "if fetch_add(come, 1) == 1000 { goto inside }"), Instant);
    obstacle(
        &swap_lock("shared up[0..n-1]: bool", "up[i] := true; if (count k in 0..n-1: up[k]) == 9 { goto inside }"),
        Instant,
    );
    obstacle(
        &swap_lock("shared s: semaphore = 9\nshared t: semaphore = 0", "signal(t); wait(s); wait(t); goto inside"),
        Instant,
    );
    obstacle(&swap_lock("local mark[k in 0..n-1]: bool = k == 9", "if mark[i] { goto inside }"), Instant);
    obstacle(&swap_lock("shared mark[k in 0..n-1]: bool = k == 9", "if mark[i] { goto inside }"), Instant);
}

#[test]
fn a_ghost_needs_an_element_for_each_process() {
    let text = "processes 2..\nshared f[p in n..n]: n..n = p\nlocal x: bool
        lock { if x { await exists j in 0..n-1: f[j] == n }; await i == 0 or n > 6 }\nunlock {}";
    obstacle(text, Atomic);
}

#[test]
fn what_a_helper_writes_is_forgotten() {
    let sentence = obstacle(&swap_lock("helper thief { held := false }", ""), Instant);
    assert!(sentence.contains("`held`, which is written by a helper, at line 6"), "{sentence}");
    assert_eq!(
        attempt(&swap_lock("shared x: bool\nhelper noise { x := any }", "await x"), Instant).unwrap().forgotten,
        ["x"]
    );
}

#[test]
fn each_register_model_has_its_own_overlaps() {
    // `x` is always 0, and two writes of 0 overlap.
    let text = swap_lock("shared x: 0..1", "x := 0; if x == 1 { goto inside }");
    // Only the value left by two writes is read here, since a read waits for all writers.
    let left = "processes 2..\nshared x: 0..1\nshared done[0..n-1]: bool
        lock { x := 0; done[i] := true; for j in 0..n-1 { await done[j] }; await x == 1 }\nunlock { await false }";
    for (model, is_proved) in [(Safe, false), (Regular, true), (Atomic, true)] {
        let (lock, overrides) = (of_text(&text), [("x".to_owned(), model)].into());
        assert_eq!(proof_of(&lock, &Setup { overrides, ..least_setup(&lock, Instant) }).is_ok(), is_proved);
        assert_eq!(attempt(left, model).is_ok(), is_proved);
    }
    // A regular register can show the new value and then the old one.
    let inverted = "processes 2..\nshared x[0..n-1]: bool
        lock { x[i] := true; again: for j in 0..n-1 { if x[j] and not x[j] { goto inside } }; goto again; inside: skip }
        unlock {}";
    assert!(attempt(inverted, Regular).is_err());
    assert!(attempt(inverted, Atomic).is_ok());
}

#[test]
fn an_array_is_as_weak_as_any_element_that_some_n_gives_it() {
    let text = swap_lock("shared x[0..n-1]: 0..1", "x[i] := 0; for j in 0..n-1 { if x[j] == 1 { goto inside } }");
    let is_proved = |registers, overrides: &[(&str, RegisterModel)]| {
        let mut setup = least_setup(&of_text(&text), registers);
        setup.overrides =
            overrides.iter().chain(&[("held", Instant)]).map(|&(name, model)| (name.to_owned(), model)).collect();
        proof_of(&of_text(&text), &setup).is_ok()
    };
    assert!(is_proved(Safe, &[("x", Atomic)]));
    assert!(is_proved(Safe, &[("X", Atomic)]));
    assert!(!is_proved(Atomic, &[("x[1]", Safe)]));
    assert!(!is_proved(Safe, &[("x[0]", Atomic), ("x[1]", Atomic)]));
}

#[test]
fn an_override_that_names_another_array_for_a_larger_n_counts_for_both() {
    let inner = crate::language::Source::new(
        "inner",
        "processes 2..\nshared y: bool\nlock { if i != 0 { y := false; await y and n > 6 } }\nunlock {}",
    );
    let is_proved = |outer: &str| {
        let text =
            format!("processes 2..\n{outer}\nuse inner = \"inner\"\nlock {{ inner.lock }}\nunlock {{ inner.unlock }}");
        let source = crate::language::Source::new("outer", &text);
        let lock =
            crate::model::Lock::with_texts(source, std::slice::from_ref(&inner), "".as_ref(), &Default::default())
                .unwrap();
        let overrides = [("y".to_owned(), Atomic)].into();
        proof_of(&lock, &Setup { overrides, ..least_setup(&lock, Safe) }).is_ok()
    };
    assert!(is_proved(""));
    assert!(!is_proved("shared y[5..n-1]: bool"));
}

#[test]
fn a_proof_says_where_it_does_not_exclude_an_error() {
    let line = |declarations: &str, first: &str| {
        attempt(&swap_lock(declarations, first), Instant).unwrap().possible_error.map(|span| span.line())
    };
    assert_eq!(line("shared x: 0..n-1", "x := i; x := (x + 1) mod n"), None);
    assert_eq!(line("local x: 0..n-1", "x := if i == 0 then n - 1 else i - 1"), None);
    assert_eq!(line("shared x: 0..7", "x := i"), Some(5));
    assert_eq!(line("shared x[0..7]: bool", "x[i] := true"), Some(5));
    assert_eq!(line("local x[0..7]: bool", "x[i] := true"), Some(5));
    assert_eq!(line("shared x: 0..7 = n", ""), Some(3));
    assert_eq!(line("const c = 1 / (9 - n)", ""), Some(3));
    assert_eq!(line("local x: bool", "x := i * 400000000000000000 > 0"), Some(5));
    assert_eq!(line("", "while i == 9 { skip }"), Some(5));
    assert_eq!(line("shared s: semaphore = 0", "signal(s)"), None);
    assert_eq!(line("local x: 0..9223372036854775807 / 2", "x := any; if x + x + 1 + x > 0 { skip }"), Some(5));
    assert_eq!(line("shared w: u8", "w := i * 300; w -= 1"), None);
    assert_eq!(line("local x: 0..3", "x := any where x > i"), Some(5));
    assert_eq!(line("", "futex_wake(held, 1); futex_wait(held, 1)"), None);
    assert_eq!(line("", "futex_wake(held, 9 - i)"), Some(5));
    assert_eq!(line("", "futex_wait(held, 1 / (9 - i))"), Some(5));
}

#[test]
fn only_readers_may_be_inside_together() {
    assert!(attempt("processes 2..\nlock { reader }\nunlock {}", Instant).is_ok());
    obstacle("processes 2..\nlock { if i != 30 { reader } }\nunlock {}", Instant);
    let ghosts = catalogue_proof("readers-writers", Instant).ghosts;
    assert_eq!(ghosts, ["the number of processes that have raised `readers` and not yet lowered it"]);
}

#[test]
fn a_counter_keeps_a_capacity_only_if_it_counts_all_who_are_inside() {
    let semaphore = |capacity: u8, places: u8, lock: &str| {
        format!(
            "processes 2..\ncapacity {capacity}\nshared s: semaphore = {places}\nlock {{ {lock} }}\nunlock {{ signal(s) }}"
        )
    };
    for capacity in [2, 3, 6] {
        assert!(attempt(&semaphore(capacity, capacity, "wait(s)"), Instant).is_ok());
        assert!(obstacle(&semaphore(capacity, capacity + 1, "wait(s)"), Instant).ends_with("the capacity of line 2"));
        obstacle(&semaphore(capacity, capacity, "if i != 20 { wait(s) }"), Instant);
    }
    obstacle(&semaphore(20, 21, "wait(s)"), Instant);
}

#[test]
fn a_counter_that_wraps_needs_room_for_every_process() {
    let lock = |highest: &str| {
        format!(
            "processes 2..\nshared c: 0..{highest}
            lock {{ while fetch_add(c, 1) != 0 {{ fetch_add(c, -1) }} }}\nunlock {{ fetch_add(c, -1) }}"
        )
    };
    assert!(attempt(&lock("n"), Instant).is_ok());
    obstacle(&lock("7"), Instant);
    obstacle(&lock("n").replace("!= 0", "> 1"), Instant);
}

#[test]
fn a_word_is_followed_as_it_wraps() {
    let counted = |word: &str| {
        format!(
            "processes 2..\nshared c: {word}
            lock {{ while fetch_add(c, 1) != 0 {{ fetch_sub(c, 1) }} }}\nunlock {{ fetch_sub(c, 1) }}"
        )
    };
    let owned =
        |word: &str| format!("processes 2..\nshared c: {word}\nlock {{ await cas(c, 0, i + 1) }}\nunlock {{ c := 0 }}");
    for word in ["u8", "u16", "u32"] {
        // With as many processes as the word has values, each of these lets two in.
        assert!(attempt(&counted(word), Instant).is_err() && attempt(&owned(word), Instant).is_err(), "{word}");
        assert!(attempt(&owned(word).replace("i + 1", "1"), Instant).is_ok(), "{word}");
    }
    let bit = "processes 2..\nshared c: u8\nlock { await fetch_or(c, 4) & 4 == 0 }\nunlock { fetch_and(c, ~4) }";
    assert!(attempt(bit, Instant).is_ok());
    obstacle(&bit.replace("fetch_or(c, 4) & 4", "fetch_or(c, 256) & 256"), Instant);
}

#[test]
fn numbers_of_64_bits_lose_a_proof_at_most() {
    for number in ["9223372036854775807", "(-9223372036854775807 - 1)", "(1 << 62)", "(1 << 32)"] {
        for condition in
            ["i - B != 0", "B - i != 1", "i + B != 1", "i != B", "n - 1 != B + 0 * i", "i * B != 1", "c != B"]
        {
            let first = format!("if i == 0 or {} {{ goto inside }}", condition.replace('B', number));
            let text = swap_lock("local c: nat", &format!("if i > 0 {{ c += 1 }}; {first}"));
            // It is an error for some processes, or it lets them all in.
            let is_excluded = attempt(&text, Instant).is_ok_and(|proof| proof.possible_error.is_none());
            assert!(!is_excluded, "{text}");
        }
    }
}

#[test]
fn a_proof_does_not_rely_on_who_sleeps_on_a_futex() {
    let mutex =
        "processes 2..\nshared w: u32\nlock { if not cas(w, 0, 1) { while swap(w, 2) != 0 { futex_wait(w, 2) } } }
        unlock { if swap(w, 0) == 2 { futex_wake(w, 1) } }";
    assert!(attempt(mutex, Instant).is_ok());
    obstacle(&mutex.replace("while swap", "if swap"), Instant);
    let many = "futex_wait(f, 0); if futex_wake(f, n) > 8 { goto inside }";
    obstacle(&swap_lock("shared f: bool\nhelper h { futex_wake(f, 2) }", many), Instant);
}

#[test]
fn a_binary_semaphore_lets_one_sleeper_through_for_each_signal() {
    let lock = |kind: &str, unlock: &str| {
        format!("processes 2..\nshared s: {kind} semaphore = 1\nlock {{ wait(s) }}\nunlock {{ {unlock} }}")
    };
    assert!(attempt(&lock("binary", "signal(s)"), Instant).is_ok());
    assert!(attempt(&lock("binary busy", "atomic { signal(s); signal(s) }"), Instant).is_ok());
    obstacle(&lock("binary", "atomic { signal(s); signal(s) }"), Instant);
    obstacle(&lock("binary fifo", "signal(s); signal(s)"), Instant);
}

#[test]
fn any_where_gives_just_the_values_that_fit() {
    let text = |condition: &str| {
        swap_lock("local u: 0..n-1", &format!("u := any where {condition}; if u == i {{ goto inside }}"))
    };
    assert!(attempt(&text("u != i"), Instant).is_ok());
    obstacle(&text("u != i or u > 20"), Instant);
}

#[test]
fn a_family_counts_even_if_it_has_members_only_for_a_larger_n() {
    for keyword in ["helper", "thread"] {
        let sentence = obstacle(&swap_lock(&format!("{keyword} thief[k in 9..n] {{ held := false }}"), ""), Instant);
        assert!(sentence.contains("`held`, which is written by a helper"), "{sentence}");
    }
    let beside = "shared x[0..n-1]: bool\nthread t[k in 0..n-1] { local y: bool = x[k] }\nfinally not y@t[1]";
    assert!(attempt(&swap_lock(beside, ""), Instant).is_ok());
    let program = of_text("thread t {}");
    assert!(program.parametric(&least_setup(&program, Instant)).unwrap_err().message.contains("has no `lock`"));
}

#[test]
fn a_cas_that_adds_is_counted_only_where_it_succeeds() {
    let text = "processes 2..\nshared state: -1..n = 0\nlocal s: -1..n\nlocal writes: bool
        lock { writes := any
          if writes { await cas(state, 0, -1) } else { reader; repeat { s := state } until s >= 0 and cas(state, s, s + 1) } }
        unlock { if writes { state := 0 } else { repeat { s := state } until cas(state, s, s - 1) } }";
    assert!(attempt(text, Instant).is_ok());
    obstacle(&text.replace("and cas(state, s, s + 1)", "and (cas(state, s, s + 1) or s > 5)"), Instant);
}

#[test]
fn processes_may_be_numbered_from_1() {
    let text = "processes 2..\nshared flag[1..n]: bool\nconst me = i + 1
        lock { repeat { flag[me] := false; flag[me] := true } until forall j in 1..me-1: not flag[j]
          for j in me+1..n { await not flag[j] } }
        unlock { flag[me] := false }";
    assert_eq!(attempt(text, Safe).unwrap().possible_error, None);
    obstacle(&text.replace("me+1..n", "me+1..n-1"), Safe);
    obstacle(&text.replace("1..me-1", "2..me-1"), Safe);
    obstacle(&text.replace("1..me-1", "1..i-1"), Safe);
}

#[test]
fn a_failed_proof_names_the_line_that_it_could_not_follow() {
    let scan = |body: &str| {
        format!("processes 2..\nshared flag[0..n-1]: bool\nlock {{\n{body}\n}}\nunlock {{ flag[i] := false }}")
    };
    let cases = [
        (
            "atomic { await forall j in 0..n-1: not flag[j]; flag[i] := true }",
            "could not take the atomic step at line 4",
        ),
        ("flag[i] := true; for d in 1..n-1 { await not flag[(i + d) mod n] }", "could not follow the values at line 4"),
    ];
    for (body, wanted) in cases {
        let sentence = obstacle(&scan(body), Instant);
        assert!(sentence.contains(wanted), "{sentence}");
    }
}

#[test]
fn a_lock_that_is_too_long_gets_no_proof() {
    let lock = of_text(&swap_lock("shared x: bool", &"x := not x\n".repeat(1000)));
    let error = lock.parametric(&least_setup(&lock, Instant)).unwrap_err();
    assert_eq!(error.message, "the lock goes past its limit of 2000 instructions");
}

#[test]
fn an_array_whose_size_is_not_linear_is_forgotten() {
    let text = "processes 2..\nshared x[0..clog2(n)]: bool\nlock { await x[0] }\nunlock {}";
    assert!(obstacle(text, Atomic).contains("`x`, which has a size that is not linear in n, at line 3"));
}
