//! What holds of the processes `p` and `q` in an initial state, and of the elements that their view has.

use super::symbols::Symbols;
use super::terms::{Printer, all};
use super::views::Parameter;

#[derive(Default)]
pub struct Initial {
    pub choices: Vec<String>,
    pub facts: Vec<String>,
}

pub fn initial(symbols: &Symbols, parameters: &[Parameter]) -> Initial {
    let (lock, mut initial) = (symbols.lock, Initial::default());
    for process in ["p", "q"] {
        for &local in &lock.steps[0].live {
            let (mut printer, declared) = (Printer::new(symbols, process), &lock.locals[local]);
            let name = format!("({}.of {process})", symbols.locals[local]);
            let facts = vec![
                format!("(= {name} {})", printer.number(&declared.initial)),
                printer.within(&name, &declared.range),
            ];
            initial.add(printer, facts, None);
        }
    }
    for element in parameters.iter().filter_map(|parameter| parameter.element.as_ref()) {
        initial.add_element(
            symbols,
            element.register,
            element.part,
            element.subscripts.as_ref().map(|[before, _]| before.as_str()),
        );
    }
    if let Some(ghost) = symbols.layout.ghost {
        let array = lock.awaited[ghost.awaited].register;
        symbols.kept_parts(array).iter().for_each(|&part| initial.add_element(symbols, array, part, Some("ghost")));
    }
    initial
}

impl Initial {
    fn add_element(&mut self, symbols: &Symbols, register: usize, part: usize, subscript: Option<&str>) {
        let (array, declared) = (symbols.part(register, part), &symbols.lock.registers[register].parts[part]);
        let name = subscript.map_or(array.clone(), |subscript| format!("(select {array} {subscript})"));
        let mut printer = Printer::new(symbols, "i").with_subscript(subscript.unwrap_or_default().to_owned());
        let mut facts =
            Vec::from_iter(declared.initial.as_ref().map(|value| format!("(= {name} {})", printer.number(value))));
        facts.push(printer.within(&name, &declared.range));
        self.add(
            printer,
            facts,
            subscript.map(|subscript| format!("({}.has {subscript})", symbols.register(register))),
        );
    }

    fn add(&mut self, printer: Printer, facts: Vec<String>, provided: Option<String>) {
        let facts = all([printer.facts, facts].concat());
        self.facts.push(provided.map_or(facts.clone(), |provided| format!("(=> {provided} {facts})")));
        self.choices.extend(printer.choices);
    }
}
