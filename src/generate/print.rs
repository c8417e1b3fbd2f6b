//! Expressions as text. Both targets tell Booleans from integers, and every operand is bracketed,
//! because their precedences differ from ours and from one release to the next.

use std::cell::{Cell, RefCell};

use super::Variant;
use super::analysis::definedness::is_positive;
use super::names::{LONGEST, Names, comment, identifier};
use super::program::{Graph, Next, Point, Program, Step, Store, Stores, Target, offset};
use crate::model::graph::expr::{Expr, Operator, Place, Quantifier};
use crate::model::graph::setup::RegisterModel;
use crate::model::{Model, Value, uniform};

const SHORT_READS: &str = "- A read is one step. Whatever a long read returns, a read at some moment within it \
    returns too, and no other thread can see a read.";
const SHORT_WRITES: &str = "- An atomic write is one step, since other threads see only its execution action.";
const MERGED_AWAITS: &str = "- A blocking wait that only reads is one step. Reads that pass could all have been \
    made when its condition held, and reads that fail change nothing.";

/// The lines, each after its own start.
pub fn prefixed(first: &str, others: &str, lines: Vec<String>) -> Vec<String> {
    let starts = [first].into_iter().chain(std::iter::repeat(others));
    starts.zip(lines).map(|(start, line)| format!("{start}{line}")).collect()
}

/// How one target spells things. All arguments are text already.
pub trait Dialect {
    fn truth(&self, truth: bool) -> &'static str;
    fn not(&self, operand: &str) -> String;
    /// Either an infix symbol or the name of a function.
    fn operator(&self, operator: Operator, right_is_positive: bool) -> &'static str;
    fn conditional(&self, condition: &str, then: &str, otherwise: &str) -> String;
    fn quantified(&self, kind: Quantifier, variable: &str, low: &str, high: &str, body: &str) -> String;
    /// A condition that is evaluated from left to right wherever it stands.
    fn as_value(&self, condition: &str) -> String {
        condition.to_owned()
    }
    fn register(&self, name: &str, indexes: &[String]) -> String;
    /// A local, in the text of a point's own step.
    fn own_local(&self, name: &str) -> String;
    /// A thread at a point, with the name and value of each local.
    fn thread_at(&self, point: &str, locals: &[(&str, String)]) -> String;
    /// A conditional over several lines, given those of its branches.
    fn branches(&self, condition: &str, then: Vec<String>, otherwise: Vec<String>) -> Vec<String>;
    fn array(&self, elements: &[String]) -> String;
    fn element(&self, array: &str, offset: &str) -> String;
    fn with_element(&self, array: &str, offset: &str, value: &str) -> String;
    fn stored(&self, register: &str) -> String;
    fn is_written(&self, register: &str) -> String;
    fn is_at(&self, process: &str, region: &str) -> String;
    fn local_of(&self, process: &str, local: &str, offset: Option<&str>) -> String;
}

/// A constant or a function.
pub struct Definition {
    pub name: String,
    pub parameters: Vec<String>,
    pub body: String,
    pub is_recursive: bool,
    /// Its place among the model's functions, if it is one.
    pub function: Option<usize>,
}

/// An `interrupting` declaration.
pub struct Mark {
    pub region: String,
    pub condition: String,
    pub is_defined: String,
}

/// A function of local work.
pub struct WorkText {
    pub comment: String,
    pub head: String,
    pub body: Vec<String>,
}

pub struct Printer<'a> {
    pub program: &'a Program,
    pub model: &'a Model,
    pub variant: Variant,
    pub graph: &'a Graph,
    pub names: Names,
    /// Whether locals are the parameters of a function of local work.
    is_in_work: Cell<bool>,
    dialect: &'a dyn Dialect,
    /// The quantified variables in scope. TLA+ allows no shadowing, so each has a name of its own.
    scope: RefCell<Vec<(usize, String)>>,
}

/// `name(a, b)`, or `name` alone.
pub fn call(name: &str, arguments: &[String]) -> String {
    if arguments.is_empty() { name.to_owned() } else { format!("{name}({})", arguments.join(", ")) }
}

/// Without the brackets round the whole, for a place that has delimiters of its own.
pub fn bare(text: String) -> String {
    let mut depth = 0;
    let first_close = text.find(|character| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        depth == 0
    });
    if text.starts_with('(') && first_close == Some(text.len() - 1) { text[1..text.len() - 1].to_owned() } else { text }
}

pub fn number(value: Value) -> String {
    match value {
        // TLC reads the digits before the sign, and they would not fit.
        Value::MIN => format!("(({}) - 1)", value + 1),
        _ if value < 0 => format!("({value})"),
        _ => value.to_string(),
    }
}

impl<'a> Printer<'a> {
    pub fn new(program: &'a Program, variant: Variant, dialect: &'a dyn Dialect) -> Self {
        let (model, graph) = (&program.model, program.graph(variant));
        let (is_in_work, scope) = (Cell::default(), RefCell::default());
        Self { program, model, variant, graph, names: Names::new(model), is_in_work, dialect, scope }
    }

    fn local(&self, local: usize) -> String {
        let name = &self.names.locals[local];
        if self.is_in_work.get() { name.clone() } else { self.dialect.own_local(name) }
    }

    pub fn argument(&self, expr: &Expr) -> String {
        bare(self.integer(expr))
    }

    pub fn binder(&self, binder: usize) -> String {
        let in_scope = self.scope.borrow().iter().rfind(|(bound, _)| *bound == binder).map(|(_, name)| name.clone());
        in_scope.unwrap_or_else(|| {
            if binder == self.program.value {
                "v".to_owned()
            } else {
                format!("a_{}", identifier(&self.model.binders[binder]))
            }
        })
    }

    pub fn integer(&self, expr: &Expr) -> String {
        let dialect = self.dialect;
        match expr {
            Expr::Number(value) => number(*value),
            Expr::Me => "i".to_owned(),
            Expr::Constant(constant) => {
                call(&self.names.constants[*constant], &self.me_if(self.model.depends_on_me(expr)))
            }
            Expr::Bound(binder) => self.binder(*binder),
            Expr::Local(place) => {
                let local = self.local(place.variable);
                self.offset(place).map_or(local.clone(), |offset| dialect.element(&local, &offset))
            }
            Expr::LocalOf(process, place) => dialect.local_of(
                &self.argument(process),
                &self.names.locals[place.variable],
                self.offset(place).as_deref(),
            ),
            Expr::Stored { place, .. } | Expr::Update { place, .. } => dialect.stored(&self.register(place)),
            Expr::Clog2(operand) => call("Clog2", &[self.argument(operand)]),
            Expr::Binary(operator, operands)
                if !operator.compares() && !matches!(operator, Operator::And | Operator::Or) =>
            {
                self.binary(*operator, operands)
            }
            Expr::If(parts) => dialect.conditional(
                &bare(self.condition(&parts[0])),
                &self.argument(&parts[1]),
                &self.argument(&parts[2]),
            ),
            Expr::Call(function, arguments) => {
                let mut all = self.me_if(self.model.depends_on_me(&self.model.functions[*function].body));
                all.extend(arguments.iter().map(|argument| self.argument(argument)));
                call(&self.names.functions[*function], &all)
            }
            Expr::Quantified(kind, binder, parts) if !is_condition(expr) => self.quantified(*kind, *binder, parts),
            _ => dialect.conditional(&bare(self.condition(expr)), "1", "0"),
        }
    }

    pub fn condition(&self, expr: &Expr) -> String {
        let infix = |operator: Operator, left: String, right: String| {
            format!("({left} {} {right})", self.dialect.operator(operator, false))
        };
        match expr {
            Expr::Number(value) => self.dialect.truth(*value != 0).to_owned(),
            Expr::Not(operand) => match &**operand {
                Expr::Not(inner) => self.condition(inner),
                Expr::Binary(operator, operands) if let Some(opposite) = opposite(*operator) => {
                    self.binary(opposite, operands)
                }
                _ if is_condition(operand) => self.dialect.not(&self.condition(operand)),
                _ => infix(Operator::Equal, self.integer(operand), "0".to_owned()),
            },
            Expr::Binary(operator @ (Operator::And | Operator::Or), operands) => {
                // A chain of one connective needs no inner brackets.
                let left = self.condition(&operands[0]);
                let left =
                    if matches!(&operands[0], Expr::Binary(inner, _) if inner == operator) { bare(left) } else { left };
                infix(*operator, left, self.condition(&operands[1]))
            }
            Expr::Binary(operator, operands) if operator.compares() => self.binary(*operator, operands),
            Expr::Quantified(kind @ (Quantifier::Forall | Quantifier::Exists), binder, parts) => {
                self.quantified(*kind, *binder, parts)
            }
            Expr::Writing(place) => self.dialect.is_written(&self.register(place)),
            Expr::At(process, region) => self.dialect.is_at(&self.argument(process), &self.names.regions[*region]),
            _ => infix(Operator::Unequal, self.integer(expr), "0".to_owned()),
        }
    }

    pub fn guard(&self, guard: &Expr) -> String {
        self.dialect.as_value(&self.condition(guard))
    }

    fn binary(&self, operator: Operator, [left, right]: &[Expr; 2]) -> String {
        // mCRL2 divides only by what it can see to be positive.
        let is_plain = is_positive(self.model, right) && matches!(right, Expr::Number(_) | Expr::Constant(0));
        match self.dialect.operator(operator, is_plain) {
            function if function.starts_with(char::is_uppercase) => {
                call(function, &[self.argument(left), self.argument(right)])
            }
            symbol => format!("({} {symbol} {})", self.integer(left), self.integer(right)),
        }
    }

    fn quantified(&self, kind: Quantifier, binder: usize, [low, high, body]: &[Expr; 3]) -> String {
        let (low, high) = (self.integer(low), self.integer(high));
        let name = format!("q{}_{:.LONGEST$}", self.scope.borrow().len() + 1, identifier(&self.model.binders[binder]));
        let body = self.binding(binder, &name, || match kind {
            Quantifier::Sum | Quantifier::Max | Quantifier::Min => self.integer(body),
            _ => self.condition(body),
        });
        self.dialect.quantified(kind, &name, &low, &high, &body)
    }

    /// Text in which a binder has this name.
    pub fn binding(&self, binder: usize, name: &str, print: impl FnOnce() -> String) -> String {
        self.scope.borrow_mut().push((binder, name.to_owned()));
        let text = print();
        self.scope.borrow_mut().pop();
        text
    }

    pub fn marks(&self) -> Vec<Mark> {
        let marks = self.model.interrupting.iter().zip(&self.program.interrupting);
        marks
            .map(|(mark, total)| Mark {
                region: self.names.regions[mark.region].clone(),
                condition: self.condition(&total.condition),
                is_defined: self.condition(&total.is_defined),
            })
            .collect()
    }

    fn me_if(&self, is_needed: bool) -> Vec<String> {
        is_needed.then(|| "i".to_owned()).into_iter().collect()
    }

    fn offset(&self, place: &Place) -> Option<String> {
        (!place.indexes.is_empty())
            .then(|| self.integer(&offset(&self.model.locals[place.variable].layout, &place.indexes)))
    }

    pub fn register(&self, place: &Place) -> String {
        self.dialect.register(
            &self.names.shared[place.variable],
            &place.indexes.iter().map(|index| self.argument(index)).collect::<Vec<_>>(),
        )
    }

    /// One register, by its number.
    pub fn element(&self, register: usize) -> String {
        let register = &self.model.registers[register];
        self.register(&Place {
            variable: register.shared,
            indexes: register.indexes.iter().copied().map(Expr::Number).collect(),
        })
    }

    /// The lines of an expression for the thread's next state.
    pub fn next(&self, next: &Next) -> Vec<String> {
        match next {
            Next::If(condition, branches) => self.dialect.branches(
                &bare(self.condition(condition)),
                self.next(&branches[0]),
                self.next(&branches[1]),
            ),
            Next::Go(Target::Point(point), stores) => {
                vec![self.thread_at(&self.graph.points[*point], |local| self.after(stores, local))]
            }
            Next::Go(Target::Work(work), stores) => {
                let work = &self.graph.works[*work];
                let locals = work.locals.iter().map(|&local| self.after(stores, local));
                vec![call(&work.name, &["i".to_owned()].into_iter().chain(locals).collect::<Vec<_>>())]
            }
        }
    }

    /// The functions of local work, in the order of the graph's.
    pub fn works(&self) -> Vec<WorkText> {
        self.is_in_work.set(true);
        let works = self.graph.works.iter().map(|work| {
            let parameters: Vec<String> =
                ["i".to_owned()].into_iter().chain(work.locals.iter().map(|&local| self.local(local))).collect();
            WorkText {
                comment: self.line(work.instruction),
                head: call(&work.name, &parameters),
                body: self.next(&work.next),
            }
        });
        let works = works.collect();
        self.is_in_work.set(false);
        works
    }

    pub fn thread_at(&self, point: &Point, value: impl Fn(usize) -> String) -> String {
        let locals: Vec<_> =
            point.locals.iter().map(|&local| (self.names.locals[local].as_str(), value(local))).collect();
        self.dialect.thread_at(&point.name, &locals)
    }

    /// The value of a local after these stores.
    fn after(&self, stores: &Stores, local: usize) -> String {
        match stores.get(&local) {
            None => self.local(local),
            Some(Store::Scalar(value)) => self.argument(value),
            Some(Store::Elements { is_fresh, changes }) => {
                let old = if *is_fresh { self.initial(local, 0) } else { self.local(local) };
                changes.iter().fold(old, |array, (offset, value)| {
                    self.dialect.with_element(&array, &self.argument(offset), &self.argument(value))
                })
            }
        }
    }

    pub fn initial(&self, local: usize, process: usize) -> String {
        let local = &self.model.locals[local];
        let elements: Vec<String> = local.initial(process).iter().map(|&value| number(value)).collect();
        if local.dimensions.is_empty() { elements.concat() } else { self.dialect.array(&elements) }
    }

    /// The constants and then the functions, each after those that it uses.
    pub fn definitions(&self) -> Vec<Definition> {
        let mut definitions = Vec::new();
        let mut done = vec![false; self.model.constants.len() + self.model.functions.len()];
        done[0] = true;
        (0..done.len()).for_each(|index| self.define(index, &mut done, &mut definitions));
        definitions
    }

    fn define(&self, index: usize, done: &mut [bool], definitions: &mut Vec<Definition>) {
        if std::mem::replace(&mut done[index], true) {
            return;
        }
        let first_function = self.model.constants.len();
        let (name, parameters, body) = match self.model.constants.get(index) {
            Some(constant) => {
                let value = uniform(&constant.values).filter(|_| self.model.depends_on_me(&constant.definition));
                (&self.names.constants[index], &[][..], value.map_or_else(|| constant.definition.clone(), Expr::Number))
            }
            None => {
                let function = &self.model.functions[index - first_function];
                (&self.names.functions[index - first_function], &function.parameters[..], function.body.clone())
            }
        };
        let used = body.walk().into_iter().filter_map(|expr| match expr {
            Expr::Constant(constant) => Some(*constant),
            Expr::Call(function, _) => Some(first_function + function),
            _ => None,
        });
        let used: Vec<usize> = used.collect();
        used.iter().for_each(|&other| self.define(other, done, definitions));
        let parameters = self
            .me_if(self.model.depends_on_me(&body))
            .into_iter()
            .chain(parameters.iter().map(|&binder| self.binder(binder)));
        definitions.push(Definition {
            name: name.clone(),
            parameters: parameters.collect(),
            body: self.argument(&body),
            is_recursive: used.contains(&index),
            function: index.checked_sub(first_function),
        });
    }

    /// The line of pseudocode that a point belongs to.
    pub fn pseudocode(&self, point: &Point) -> String {
        match point.step {
            Step::Request => "the non-critical section".to_owned(),
            Step::Enter => "the critical section".to_owned(),
            Step::Critical => "the critical section lasts one time unit".to_owned(),
            Step::Leave => "the time unit has passed".to_owned(),
            _ => self.line(point.instruction),
        }
    }

    fn line(&self, instruction: usize) -> String {
        let span = self.program.span(instruction);
        let file = if span.source == self.model.sources[0] {
            String::new()
        } else {
            format!("{}, ", file_name(&span.source.name))
        };
        comment(&format!("{file}{} | {}", span.line(), span.line_text().trim()))
    }

    /// The lines that say what a generated model is.
    pub fn heading(&self) -> Vec<String> {
        let model = self.model;
        let mut kinds: Vec<String> = model.registers.iter().map(|register| register.model.to_string()).collect();
        kinds.sort();
        kinds.dedup();
        let mut facts = vec![format!("{} processes", model.processes)];
        facts.extend((!kinds.is_empty()).then(|| format!("{} registers", kinds.join(" and "))));
        facts.push(if model.timed { "the timed model".to_owned() } else { format!("waits that {}", model.wait) });
        facts.extend(model.buffer().map(|size| format!("a write waits while {size} are buffered")));
        facts.extend(model.has_counters().then(|| format!("counters up to {}", model.sizing.values)));
        let helpers = model.processes..model.threads();
        facts.extend(helpers.map(|thread| format!("thread {thread} is the helper {}", model.thread_name(thread))));
        facts.extend(model.settings.iter().map(|(name, value)| format!("{name} = {value}")));
        let origin = format!("Generated by doorway from {}.", file_name(&model.sources[0].name));
        let mut lines: Vec<String> = [&model.title, &facts.join(", "), &origin].map(|line| comment(line)).into();
        lines.extend(self.reductions());
        lines
    }

    /// How a reduced model differs from the papers' figures, and why its verdicts are the same.
    fn reductions(&self) -> Vec<String> {
        let has = |is_wanted: fn(RegisterModel) -> bool| {
            self.variant.is_reduced && self.model.registers.iter().any(|register| is_wanted(register.model))
        };
        let reasons = [
            (has(RegisterModel::reads_take_time), SHORT_READS),
            (has(|model| model == RegisterModel::Atomic) && self.has_short_atomic_writes(), SHORT_WRITES),
            (self.variant.merges_awaits, MERGED_AWAITS),
        ];
        let mut lines: Vec<&str> =
            reasons.into_iter().filter_map(|(applies, reason)| applies.then_some(reason)).collect();
        if !lines.is_empty() {
            lines.splice(
                0..0,
                ["", "This model has fewer steps than the full one, and the same verdicts on its checks."],
            );
        }
        lines.into_iter().map(str::to_owned).collect()
    }

    fn has_short_atomic_writes(&self) -> bool {
        self.variant.is_reduced && !self.variant.observes && !self.program.has_abrupt_ends()
    }

    /// The state in which each thread starts.
    pub fn starts(&self) -> Vec<String> {
        let start = |(thread, &point): (usize, &usize)| {
            self.thread_at(&self.graph.points[point], |local| self.initial(local, self.model.identity(thread)))
        };
        self.graph.starts.iter().enumerate().map(start).collect()
    }

    /// How a register behaves in this variant.
    pub fn model_of(&self, register: usize) -> RegisterModel {
        match self.model.registers[register].model {
            RegisterModel::Atomic if self.has_short_atomic_writes() => RegisterModel::Instant,
            // The store buffers are the threads' business.
            RegisterModel::Tso => RegisterModel::Instant,
            model => model,
        }
    }
}

/// Without its folder, so that the output is the same wherever the description lies.
fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

fn is_condition(expr: &Expr) -> bool {
    match expr {
        Expr::Binary(operator, _) => operator.compares() || matches!(operator, Operator::And | Operator::Or),
        Expr::Quantified(kind, ..) => matches!(kind, Quantifier::Forall | Quantifier::Exists),
        _ => matches!(expr, Expr::Not(_) | Expr::Writing(_) | Expr::At(..)),
    }
}

fn opposite(comparison: Operator) -> Option<Operator> {
    let pairs = [
        (Operator::Equal, Operator::Unequal),
        (Operator::Less, Operator::AtLeast),
        (Operator::Greater, Operator::AtMost),
    ];
    pairs
        .into_iter()
        .find_map(|(one, other)| (comparison == one).then_some(other).or((comparison == other).then_some(one)))
}
