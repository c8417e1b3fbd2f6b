//! From descriptions to a model: resolves names, fixes sizes and lays out the control graph.

mod accesses;
mod arithmetic;
mod assignments;
mod atomic;
mod calls;
mod counters;
mod declarations;
mod flow;
mod lock;
mod names;
mod procedures;
mod register_models;
mod round;
mod scope;
mod semaphores;
mod sizing;
mod statements;
mod variables;

use std::sync::Arc;

use rustc_hash::FxHashMap;

pub use lock::Lock;
pub use statements::doorway_lines;

use super::graph::{Instruction, Op};
use super::{Constant, Model, Region, Value};
use crate::language::ast::Declaration;
use crate::language::{Diagnostic, Span, limits};
use crate::model::graph::expr::{Expr, Place};
use crate::model::graph::setup::{Fences, Line, RegisterModel, Setup, Wait};
use crate::model::graph::sizing::Sizing;
use crate::model::graph::variable::{Bounds, Local, LocalKind, Range};
use flow::Part;
use semaphores::Sleepers;

type Built<T> = Result<T, Diagnostic>;

#[derive(Default)]
struct Builder {
    model: Model,
    /// Scratch locals whose scope has not ended yet.
    open_scratch: Vec<usize>,
    /// For each label of the outermost lock, its region.
    labels: FxHashMap<String, usize>,
    doorway_line: Option<usize>,
    fences: Option<Fences>,
    /// Whether the setup puts a fence after the statement being laid out.
    owes_fence: bool,
    /// The prefix of the lock whose statements are being laid out.
    prefix: String,
    /// Operations spent on constants and initial values.
    work: usize,
    initial_states: usize,
    /// The elements of locals that start with any value, each with when it exists.
    open_locals: Vec<(Place, Vec<Expr>, Span)>,
    /// The processes and all the helpers.
    threads: usize,
    has_buffers: bool,
    has_capacity: bool,
    /// Where the code being laid out runs, whichever lock or procedure it comes from.
    part: Part,
    /// The thread of the helper being laid out.
    helper: Option<usize>,
    /// Whether an atomic block is being laid out.
    joined: bool,
    /// The names of the procedures being written out.
    open_calls: Vec<Span>,
    built_in_functions: FxHashMap<String, usize>,
    sleepers: Option<Sleepers>,
    /// For each semaphore, the binders of its indexes and the largest count in terms of those.
    semaphore_limits: FxHashMap<usize, (Vec<Option<usize>>, Expr)>,
}

impl Lock {
    pub fn model(&self, setup: &Setup) -> Built<Model> {
        let mut model = self.build(setup, sizing::widest(setup))?;
        if model.has_counters() {
            model = self.build(setup, sizing::first(self, setup, &model)?)?;
        }
        register_models::check(&model)?;
        let has_open_counters = model.has_counters() && setup.values_up_to.is_none();
        if has_open_counters || model.memory.has_store_buffers() && setup.buffer.is_none() {
            model.unbounded = Some(Arc::new((self.clone(), setup.clone())));
        }
        Ok(model)
    }

    /// A finite model, whatever the setup leaves without a bound.
    pub fn build(&self, setup: &Setup, sizing: Sizing) -> Built<Model> {
        self.check_processes(setup.processes)?;
        let description = &self.description;
        if let Some(line) = setup.doorway.filter(|&line| !statements::starts_on(&description.lock.body, line)) {
            return Err(Diagnostic::at(
                &description.lock.span,
                format!("no statement of this `lock` starts on line {line}"),
            )
            .help("`--doorway` takes the line of the doorway's last statement, or `all`"));
        }
        let mut builder = Builder::new(self, setup, sizing);
        builder.check_threads()?;
        let mut scope = builder.declare(self, "")?;
        builder.declare_sleepers();
        register_models::assign(&mut builder.model, setup)?;
        builder.widen_garbled_counters();
        builder.round(&mut scope)?;
        builder.helpers(&mut scope)?;
        builder.declare_observations(&mut scope)?;
        builder.excuse_waking_states();
        let mut model = builder.model;
        model.marks_doorway = model.code.iter().any(|instruction| matches!(instruction.op, Op::Doorway));
        Ok(model)
    }

    fn on_instant_registers(&self, processes: usize) -> Built<Model> {
        let setup = Setup { processes, ..Setup::default() };
        self.build(&setup, sizing::widest(&setup))
    }

    pub fn has_assertions(&self, processes: usize) -> Built<bool> {
        Ok(self.on_instant_registers(processes)?.has_assertions())
    }

    /// Whether it has a step that both reads and writes, which `instant` registers offer.
    pub fn needs_instant(&self, processes: usize) -> Built<bool> {
        let model = self.on_instant_registers(processes)?;
        Ok(model.live_code().any(|(_, instruction)| matches!(instruction.op, Op::Update { .. } | Op::Atomic(_))))
    }
}

impl Builder {
    fn new(lock: &Lock, setup: &Setup, sizing: Sizing) -> Self {
        let processes = setup.processes as Value;
        let n = Constant {
            name: "n".to_owned(),
            definition: Expr::Number(processes),
            values: vec![processes; setup.processes],
        };
        let model = Model {
            title: lock.description.title.clone(),
            processes: setup.processes,
            capacity: 1,
            sizing,
            wait: if setup.timed { Wait::Block } else { setup.wait },
            timed: setup.timed,
            constants: vec![n],
            ..Model::default()
        };
        let declarations = lock.all().into_iter().flat_map(|lock| &lock.description.declarations);
        let helpers = declarations.filter(|declaration| matches!(declaration, Declaration::Helper { .. })).count();
        Self {
            model,
            doorway_line: setup.doorway,
            fences: setup.fences.clone(),
            initial_states: 1,
            threads: setup.processes + helpers,
            has_buffers: setup.registers == RegisterModel::Tso,
            ..Self::default()
        }
    }

    fn line(&self, span: &Span) -> Line {
        Line { lock: self.prefix.trim_end_matches('.').to_owned(), line: span.line() }
    }

    /// Notes the write that comes next, and says whether the setup puts a fence after it.
    fn is_fenced(&mut self, span: &Span) -> bool {
        if self.joined {
            return false;
        }
        self.model.writes.push((self.line(span), self.here()));
        self.fences.as_ref().is_some_and(|fences| fences.added.contains(&self.line(span)))
    }

    fn label(&mut self, name: &str, stretch: std::ops::Range<usize>) {
        let regions = &mut self.model.regions;
        let region = *self.labels.entry(name.to_owned()).or_insert_with(|| {
            regions.push(Region { name: name.to_owned(), stretches: Vec::new() });
            regions.len() - 1
        });
        regions[region].stretches.push(stretch);
    }

    fn here(&self) -> usize {
        self.model.code.len()
    }

    fn emit(&mut self, op: Op, span: &Span) -> usize {
        self.model.code.push(Instruction { op, span: span.clone(), joined: self.joined });
        self.here() - 1
    }

    /// A jump whose target `patch` fills in.
    fn jump(&mut self, span: &Span) -> usize {
        self.emit(Op::Jump { target: 0, counted: false }, span)
    }

    fn patch(&mut self, jumps: impl IntoIterator<Item = usize>, to: usize) {
        for jump in jumps {
            if let Op::Jump { target, .. } | Op::Branch { otherwise: target, .. } = &mut self.model.code[jump].op {
                *target = to;
            }
        }
    }

    fn patch_here(&mut self, jumps: impl IntoIterator<Item = usize>) {
        self.patch(jumps, self.here());
    }

    fn scratch(&mut self, name: &str, between: Option<(Expr, Expr)>) -> usize {
        let kind = LocalKind::Scratch { scope: self.here()..self.here(), between };
        let local = Local {
            name: name.to_owned(),
            dimensions: Vec::new(),
            layout: Vec::new(),
            first_slot: self.model.slots,
            names: Vec::new(),
            kind,
        };
        self.model.slots += 1;
        self.model.locals.push(local);
        self.open_scratch.push(self.model.locals.len() - 1);
        self.model.locals.len() - 1
    }

    /// A local from 0 to `high` that the user did not declare.
    fn hidden_local(&mut self, name: &str, high: Value) -> usize {
        let processes = self.model.processes;
        let range = Bounds {
            low: Expr::Number(0),
            high: Expr::Number(high),
            of_process: vec![Range { low: 0, high }; processes],
        };
        let kind = LocalKind::Declared { range, initial: vec![vec![0]; processes] };
        let (name, first_slot) = (name.to_owned(), self.model.slots);
        self.model.hidden_locals.push(self.model.locals.len());
        self.model.slots += 1;
        self.model.locals.push(Local {
            name,
            dimensions: Vec::new(),
            layout: Vec::new(),
            first_slot,
            names: Vec::new(),
            kind,
        });
        self.model.locals.len() - 1
    }

    /// Emits what `then` emits, for when `condition` holds.
    fn when<T>(&mut self, condition: &Expr, span: &Span, then: impl FnOnce(&mut Self) -> T) -> T {
        let fails = self.branch(condition, span);
        let result = then(self);
        self.patch_here(fails);
        result
    }

    fn fail_if(&mut self, condition: &Expr, cause: String, span: &Span) {
        self.when(condition, span, |builder| builder.emit(Op::Fail(cause), span));
    }

    /// Runs `build`, and ends the scope of the scratch locals that it made.
    fn with_scratch<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.open_scratch.len();
        let result = build(self);
        let end = self.here();
        for local in self.open_scratch.split_off(outer) {
            if let LocalKind::Scratch { scope, .. } = &mut self.model.locals[local].kind {
                scope.end = end;
            }
        }
        result
    }

    fn check_size(&self, span: &Span) -> Built<()> {
        if self.here() > limits::INSTRUCTIONS {
            let message = format!(
                "the lock is longer than the limit of {} instructions, with the locks that it uses",
                limits::INSTRUCTIONS
            );
            return Err(Diagnostic::at(span, message));
        }
        Ok(())
    }
}
