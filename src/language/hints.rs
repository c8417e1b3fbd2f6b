//! What to write in place of things that other languages have and this one does not.

pub const NO_POINTERS: &str = "there are no pointers or records: give each field an array and use the index as the \
    pointer, as in `shared next[0..n-1]: 0..n = n`, where `n` stands for null";

pub const TYPES: &str = "a type is `bool`, a range such as `0..n-1`, an enumeration such as `{idle, busy}`, \
    or `nat` for a counter without a bound";

pub const DECLARE_ABOVE: &str = "variables are declared above `lock`, as in `local t: 0..n-1` or `shared count: nat`";

const PROCESSES: &str = "write `thread name { ... }` for a process that runs its block once, or `helper name { ... }` \
    for one that repeats it; `thread name[k in 0..1] { ... }` makes several";

const NO_TIME: &str = "steps take no fixed time, and any process can be delayed anywhere: leave out a pause that only \
    backs off; a lock that relies on timing, as Fischer's does, cannot be checked";

const INTEGERS: &[&str] = &[
    "int", "integer", "uint", "unsigned", "long", "short", "byte", "char", "size_t", "usize", "u8", "u32", "u64", "i32",
];

fn is_among(word: &str, words: &[&str]) -> bool {
    words.iter().any(|known| known.eq_ignore_ascii_case(word))
}

pub fn is_integer_type(word: &str) -> bool {
    is_among(word, INTEGERS)
}

/// For a word that starts a line outside `lock` and `unlock`.
pub fn for_declaration(word: &str) -> Option<&'static str> {
    if is_integer_type(word) || is_among(word, &["bool", "boolean", "var", "volatile", "semaphore"]) {
        Some(
            "say whose it is, and put the type after the name: `shared turn: 0..n-1`, `local t: nat`, `shared S: semaphore = 1`",
        )
    } else if is_among(word, &["struct", "record", "class", "type", "typedef"]) {
        Some(NO_POINTERS)
    } else if is_among(word, &["procedure", "function", "fn", "func", "void", "macro"]) {
        Some("write `proc name(a, b) { ... }` for statements, or `def name(a, b) = ...` for an expression")
    } else if is_among(word, &["process", "proctype", "active", "task", "spawn"]) {
        Some(PROCESSES)
    } else if is_among(word, &["enum"]) {
        Some("an enumeration stands where its variable is declared: `shared state: {idle, busy} = idle`")
    } else {
        None
    }
}

/// For an undeclared word that starts a statement, with brackets after it or without.
pub fn for_statement(word: &str) -> Option<&'static str> {
    let hints: [(&[&str], &str); 12] = [
        (
            &["critical", "cs", "ncs"],
            "the critical section is not written: it lies between `lock { ... }` and `unlock { ... }`",
        ),
        (&["wait"], "write `await c`, or `wait(S)` for a semaphore"),
        (&["delay", "sleep", "pause", "yield", "cpu_relax", "backoff", "sched_yield"], NO_TIME),
        (&["P", "down", "sem_wait", "acquire"], "write `wait(S)`, after `shared S: semaphore = 1`"),
        (&["V", "up", "sem_post", "release"], "write `signal(S)`, after `shared S: semaphore = 1`"),
        (&["mfence", "barrier", "membar", "smp_mb", "memory_barrier"], "write `fence`, without brackets"),
        (&["fence", "abort", "reader"], "write it without brackets, on a line of its own"),
        (&["continue"], "put a label such as `next:` at the end of the loop's body, and write `goto next`"),
        (&["elif", "elsif", "elseif"], "write `} else if c {`"),
        (&["xchg", "exchange", "fetch_and_store", "fas"], "write `swap(R, v)`"),
        (&["fetch_and_add", "faa", "xadd", "fetch_sub"], "write `fetch_add(R, d)`; `d` may be negative"),
        (
            &["compare_and_swap", "compare_exchange", "cmpxchg"],
            "write `cas(R, old, new)`, which gives whether it stored and not the old value",
        ),
    ];
    let found = hints.into_iter().find(|(words, _)| is_among(word, words)).map(|(_, hint)| hint);
    found.or((is_integer_type(word) || is_among(word, &["bool", "var", "let", "shared"])).then_some(DECLARE_ABOVE))
}

/// For an undeclared word in an expression.
pub fn for_name(word: &str) -> Option<&'static str> {
    is_among(word, &["null", "nil", "nullptr"]).then_some("name a value that is no index, as in `const nil = n`")
}

/// For a keyword or a built-in name that has a meaning only beside a `lock`.
pub fn in_a_program(word: &str) -> Option<&'static str> {
    Some(match word {
        "processes" | "n" => {
            "to run several copies, write `param workers = 2` and `thread name[k in 1..workers] { ... }`"
        }
        "i" => "give the thread an index, as in `thread name[k in 0..1] { ... }`, and use that",
        "capacity" => "count those inside in a register, and write `invariant inside <= 2`",
        "interrupting" => "remove it: only the bounds of a lock count interrupting writes",
        _ => return None,
    })
}
