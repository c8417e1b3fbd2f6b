//! The parts of a program as text: constants, functions, marks, and the states that threads start in and go to.

use super::dialect::{bare, call, number};
use super::expressions::Printer;
use crate::generate::names::comment;
use crate::generate::program::{Next, Point, Store, Stores, Target};
use crate::model::graph::expr::Expr;
use crate::model::{Invariant, uniform};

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

/// An `invariant`, a `finally` or a `possible`.
pub struct Condition {
    pub title: String,
    pub text: String,
    /// It is about final states only.
    pub is_final: bool,
}

/// A function of local work.
pub struct WorkText {
    pub comment: String,
    pub head: String,
    pub body: Vec<String>,
}

impl Printer<'_> {
    /// The state in which each thread starts.
    pub fn starts(&self) -> Vec<String> {
        let start = |(thread, &point): (usize, &usize)| {
            self.thread_at(&self.graph.points[point], |local| self.initial(local, self.model.identity(thread)))
        };
        self.graph.starts.iter().enumerate().map(start).collect()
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

    pub fn invariants(&self) -> Vec<Condition> {
        self.conditions(&self.model.invariants, &self.program.invariants)
    }

    pub fn possibles(&self) -> Vec<Condition> {
        self.conditions(&self.model.possibles, &self.program.possibles)
    }

    fn conditions(&self, declared: &[Invariant], totals: &[Expr]) -> Vec<Condition> {
        let condition = |(declared, total): (&Invariant, &Expr)| Condition {
            title: comment(&declared.title),
            text: self.condition(total),
            is_final: declared.is_final,
        };
        declared.iter().zip(totals).map(condition).collect()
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
}
