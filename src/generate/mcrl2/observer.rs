//! What `templates/mcrl2/observer.mcrl2` needs to let formulas see the conditions on a state.

use super::uses::Uses;
use crate::generate::print::{Condition, Mark, Printer};
use crate::generate::registers::RegisterKind;
use crate::model::graph::expr::Expr;

pub struct Observer {
    pub parties: Vec<Party>,
    /// What the parties show, each with its sort.
    pub variables: Vec<String>,
    /// The list of stored values and that of the registers being written, in terms of the variables.
    pub memory: String,
    /// The registers that are processes of their own and are looked at.
    pub shown_registers: Vec<usize>,
    /// Each test of a thread's state, with the points that pass it.
    pub regions: Vec<(String, Vec<String>)>,
    /// The test that the state is final, in terms of the variables.
    pub is_final: String,
    pub invariants: Vec<Condition>,
    pub possibles: Vec<Condition>,
    pub marks: Vec<Mark>,
}

/// A component that shows its state.
pub struct Party {
    pub name: String,
    pub arguments: String,
    pub sorts: String,
}

impl Observer {
    pub fn new(printer: &Printer, uses: &Uses) -> Self {
        let (program, model) = (printer.program, printer.model);
        let marked = program.interrupting.iter().flat_map(|mark| [&mark.condition, &mark.is_defined]);
        let parts: Vec<&Expr> =
            program.invariants.iter().chain(&program.possibles).chain(marked).flat_map(Expr::walk).collect();
        let mut observer = Self {
            parties: Vec::new(),
            variables: Vec::new(),
            memory: String::new(),
            shown_registers: Vec::new(),
            regions: regions(printer, &parts),
            is_final: is_final(printer, uses),
            invariants: printer.invariants(),
            possibles: printer.possibles(),
            marks: printer.marks(),
        };
        for thread in 0..model.threads() {
            observer
                .invite(format!("show{thread}"), &[(&format!("s{thread}"), "State"), (&format!("u{thread}"), "Bool")]);
        }
        if uses.memory() {
            let shown = [("m", "List(Int)"), ("w", "List(Write)")];
            observer.invite("show_memory".to_owned(), &shown[..1 + usize::from(uses.memory_has_writes())]);
        }
        observer.look_at_registers(printer, uses, &parts);
        observer
    }

    fn invite(&mut self, name: String, shown: &[(&str, &str)]) {
        self.variables.extend(shown.iter().map(|(variable, sort)| format!("{variable}: {sort}")));
        let (arguments, sorts): (Vec<&str>, Vec<&str>) = shown.iter().copied().unzip();
        self.parties.push(Party { name, arguments: arguments.join(", "), sorts: sorts.join(" # ") });
    }

    fn look_at_registers(&mut self, printer: &Printer, uses: &Uses, parts: &[&Expr]) {
        let (mut values, mut written) = (Vec::new(), Vec::new());
        for (index, register) in printer.model.registers.iter().enumerate() {
            let is_stored =
                |part: &&Expr| matches!(part, Expr::Stored { place, .. } if place.variable == register.shared);
            let is_written = |part: &&Expr| matches!(part, Expr::Writing(place) if place.variable == register.shared);
            let (mut value, mut has_writer) = ("0".to_owned(), "false".to_owned());
            if !(uses.long_reads && RegisterKind::of(register.model).reads_take_time()) {
                value = format!("get(m, {index})");
                if uses.memory_has_writes() && parts.iter().any(is_written) {
                    has_writer = format!("is_written(w, {})", printer.element(index));
                }
            } else if parts.iter().any(|part| is_stored(part) || is_written(part)) {
                (value, has_writer) = (format!("d{index}"), format!("b{index}"));
                self.invite(format!("show_register{index}"), &[(&value, "Int"), (&has_writer, "Bool")]);
                self.shown_registers.push(index);
            }
            values.push(value);
            written.push(has_writer);
        }
        let values =
            if uses.long_reads || !uses.memory() { format!("[{}]", values.join(", ")) } else { "m".to_owned() };
        if !parts.iter().any(|part| matches!(part, Expr::Writing(_))) {
            written.clear();
        }
        self.memory = format!("{values}, [{}]", written.join(", "));
    }
}

/// A thread with a store buffer shows itself to be in the middle of a write while that holds one.
fn is_final(printer: &Printer, uses: &Uses) -> String {
    let ending = printer.program.ending_threads().into_iter();
    let have_ended = ending.map(|thread| format!("(step({thread}, s{thread}) == to_end)"));
    let have_flushed = (0..printer.model.threads()).filter(|_| uses.buffers).map(|thread| format!("!u{thread}"));
    let tests: Vec<String> = have_ended.chain(have_flushed).collect();
    if tests.is_empty() { "true".to_owned() } else { tests.join(" && ") }
}

fn regions(printer: &Printer, parts: &[&Expr]) -> Vec<(String, Vec<String>)> {
    let (model, graph) = (printer.model, printer.graph);
    let mut regions = Vec::new();
    for (index, region) in model.regions.iter().enumerate() {
        let is_asked = parts.iter().any(|part| matches!(part, Expr::At(_, asked) if *asked == index));
        if is_asked || model.interrupting.iter().any(|mark| mark.region == index) {
            regions
                .push((printer.names.regions[index].clone(), graph.names(|point| region.contains(point.instruction))));
        }
    }

    regions
}
