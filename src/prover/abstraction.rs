//! Lays out the views of a lock at one precision, and says which steps concern a third process.

use super::precision::{Detail, Precision, grows_with_n, is_index};
use super::sorts::{INDEX, Sorts, Variable};
use crate::engine::proof::{Column, Content, Entry, Layout, Sort, Subscript};
use crate::model::Value;
use crate::model::parametric::intervals::Intervals;
use crate::model::parametric::term::{Range, Term};
use crate::model::parametric::{Action, Parametric, Step, Strength};

pub struct Abstraction<'a> {
    pub lock: &'a Parametric,
    pub sorts: &'a Sorts,
    pub layout: Layout,
    /// For each ranked sort that is in use, its numbers.
    pub numbers: Vec<Option<Numbers>>,
    /// The shared columns of `Content::End` and of the ghost.
    pub end: usize,
    pub ghost: Option<usize>,
    /// The shared column of the count, and the own column that says whether a process is counted.
    pub census: Option<(usize, usize)>,
    /// For each local that is kept, its own column.
    pub column_of: Vec<Option<usize>>,
    /// For each place.
    pub concerns: Vec<Concerns>,
    /// For each ranked sort that is in use, its positions in a row of three processes, in order.
    pub positions: Vec<(usize, Vec<usize>)>,
}

/// The consecutive numbers that every view has as points of a sort.
#[derive(Clone, Copy)]
pub struct Numbers {
    pub low: Value,
    pub high: Value,
    /// The shared column of the lowest.
    pub column: usize,
}

/// Why a step must also be taken among three processes.
#[derive(Clone, Copy)]
pub struct Concerns {
    /// It can change a view of two others.
    pub publishes: bool,
    /// What it does can depend on a process that is not in the view.
    pub observes: bool,
}

impl Concerns {
    pub fn is_any(self) -> bool {
        self.publishes || self.observes
    }
}

impl<'a> Abstraction<'a> {
    /// Nothing, if the details do not fit together.
    pub fn new(lock: &'a Parametric, sorts: &'a Sorts, precision: &Precision) -> Option<Self> {
        let kept_parts = |register: usize| {
            (0..lock.registers[register].parts.len())
                .filter(|&part| precision.contains(&Detail::Part(register, part)))
                .collect()
        };
        let layout = Layout {
            kept_parts: (0..lock.registers.len()).map(kept_parts).collect(),
            is_ordered: (0..sorts.numbers.len())
                .map(|sort| sort != INDEX || precision.contains(&Detail::Order))
                .collect(),
            ghost: precision
                .iter()
                .find_map(|detail| if let Detail::Ghost(ghost) = detail { Some(*ghost) } else { None }),
            census: precision
                .iter()
                .find_map(|detail| if let Detail::Census(census) = detail { Some(*census) } else { None }),
            ..Layout::default()
        };
        let mut abstraction = Self {
            lock,
            sorts,
            layout,
            numbers: vec![None; sorts.numbers.len()],
            end: 0,
            ghost: None,
            census: None,
            column_of: vec![None; lock.locals.len()],
            concerns: Vec::new(),
            positions: Vec::new(),
        };
        abstraction.add_columns(precision);
        abstraction.layout.is_witnessed = (0..lock.registers.len())
            .map(|register| precision.contains(&Detail::Witnesses) && abstraction.can_be_witnessed(register))
            .collect();
        let is_public = |register: usize| abstraction.layout.is_kept(register) && !abstraction.is_private(register);
        let is_public: Vec<bool> = (0..lock.registers.len()).map(is_public).collect();
        abstraction.concerns = lock.steps.iter().map(|step| abstraction.concerns_of(step, &is_public)).collect();
        abstraction.positions = abstraction.positions_by_sort();
        abstraction.fits_together(precision).then_some(abstraction)
    }

    fn add_columns(&mut self, precision: &Precision) {
        let (lock, index) = (self.lock, Sort::Ranked(INDEX));
        let (lowest, highest) = self.sorts.numbers[INDEX];
        let highest = if precision.contains(&Detail::SmallNumbers) { highest } else { lowest };
        self.add_numbers(INDEX, (lowest, highest));
        self.end = self.add(None, Content::End, index);
        self.ghost = self.layout.ghost.map(|_| self.add(None, Content::Ghost, index));
        self.add(Some(0), Content::Place, Sort::Finite { low: 0, high: lock.steps.len() as Value - 1 });
        self.add(Some(0), Content::Stage, Sort::Finite { low: 0, high: 3 });
        self.add(Some(0), Content::Me, index);
        self.census = self.layout.census.map(|census| {
            let count = self.add(None, Content::Count, self.sorts.of_count(census.register));
            (count, self.add(Some(0), Content::Counted, Sort::Finite { low: 0, high: 1 }))
        });
        for local in (0..lock.locals.len()).filter(|&local| precision.contains(&Detail::Local(local))) {
            self.column_of[local] = Some(self.add(Some(0), Content::Local(local), self.sorts.of_local[local]));
        }
        let kept = (0..lock.registers.len()).filter(|&register| self.layout.is_kept(register));
        // An element comes after the column that holds its subscript.
        let (arrays, others): (Vec<usize>, Vec<usize>) = kept.partition(|&register| grows_with_n(lock, register));
        for register in others {
            match lock.registers[register].dimensions.first().and_then(Range::constant) {
                Some((low, high)) => (low..=high).for_each(|at| self.add_element(register, Subscript::Number(at))),
                None => self.add_element(register, Subscript::None),
            }
        }
        for register in arrays {
            let has_pointers = precision.contains(&Detail::Pointers(register));
            if !has_pointers || self.is_accessed_at_me(register) {
                self.add_element(register, Subscript::Own(Layout::ME));
            }
            for pointer in self.sorts.pointers_into(register).into_iter().filter(|_| has_pointers) {
                self.column_holding(pointer).into_iter().for_each(|subscript| self.add_element(register, subscript));
            }
        }
    }

    fn add_numbers(&mut self, sort: usize, (low, high): (Value, Value)) {
        self.numbers[sort] = Some(Numbers { low, high, column: self.layout.shared.len() });
        let column = |number: Value| Column { content: Content::Number(number), sort: Sort::Ranked(sort) };
        self.layout.shared.extend((low..=high).map(column));
    }

    /// Returns its number among the own columns if it has an owner, and else among the shared ones.
    fn add(&mut self, owner: Option<usize>, content: Content, sort: Sort) -> usize {
        if let Sort::Ranked(sort) = sort
            && self.numbers[sort].is_none()
        {
            self.add_numbers(sort, self.sorts.numbers[sort]);
        }
        let columns = if owner.is_some() { &mut self.layout.own } else { &mut self.layout.shared };
        columns.push(Column { content, sort });
        columns.len() - 1
    }

    fn add_element(&mut self, register: usize, subscript: Subscript) {
        let owner = matches!(subscript, Subscript::Own(_)).then_some(0);
        for part in self.layout.kept_parts[register].clone() {
            self.add(owner, Content::Element { register, part, subscript }, self.sorts.of_part[register][part]);
        }
    }

    /// The column of a local or of a register that is no array, if it holds an index.
    fn column_holding(&self, variable: Variable) -> Option<Subscript> {
        let find = |columns: &[Column], content: Content| {
            columns.iter().position(|column| column.content == content && is_index(column.sort))
        };
        match variable {
            Variable::Index => None,
            Variable::Local(local) => find(&self.layout.own, Content::Local(local)).map(Subscript::Own),
            Variable::Part(register, part) => {
                let content = Content::Element { register, part, subscript: Subscript::None };
                find(&self.layout.shared, content).map(Subscript::Shared)
            }
        }
    }

    fn is_accessed_at_me(&self, array: usize) -> bool {
        self.lock.actions().any(|action| match action {
            Action::Read { element, .. } | Action::Write { element, .. } => {
                element.register == array && element.subscripts == [Term::Me]
            }
            Action::Assign { .. } | Action::Expect(_) => false,
        })
    }

    fn subscripts_of(&self, array: usize) -> impl Iterator<Item = Subscript> {
        self.layout.columns(1).filter_map(move |(_, column)| match column.content {
            Content::Element { register, subscript, .. } if register == array => Some(subscript),
            _ => None,
        })
    }

    /// Whether only its owner writes an element, and only the views of its owner hold it.
    fn is_private(&self, register: usize) -> bool {
        self.lock.is_owned(register) && self.subscripts_of(register).all(|at| at == Subscript::Own(Layout::ME))
    }

    /// A read may depend on one outsider only. That is the owner of the element, so no other may be writing it.
    fn can_be_witnessed(&self, register: usize) -> bool {
        self.subscripts_of(register).any(|at| at == Subscript::Own(Layout::ME))
            && (self.lock.is_owned(register) || self.lock.registers[register].strength == Strength::Atomic)
    }

    fn concerns_of(&self, step: &Step, is_public: &[bool]) -> Concerns {
        let (lock, layout) = (self.lock, &self.layout);
        let moves_ghost =
            |register: usize| layout.ghost.is_some_and(|ghost| lock.awaited[ghost.awaited].register == register);
        let publishes = step.actions().any(|action| {
            matches!(action, Action::Write { element, .. } if is_public[element.register] || moves_ghost(element.register))
        });
        let may_meet_a_write =
            |register: usize| is_public[register] && lock.registers[register].strength != Strength::Atomic;
        let observes = match (step.plain_read(), step.plain_write()) {
            (Some(element), _) => may_meet_a_write(element.register) || layout.is_witnessed[element.register],
            (_, Some((element, _))) => {
                is_public[element.register] && lock.registers[element.register].strength == Strength::Safe
            }
            (None, None) => false,
        };
        Concerns { publishes, observes }
    }

    /// Whether the two processes of a view are readers, or are among no more than the capacity that are counted.
    /// If that is so of any two that are ready, not too many are.
    pub fn may_be_inside_together(&self, view: &[Entry]) -> bool {
        let both_have = |column: usize| (0..2).all(|member| view[self.layout.start(member) + column] == 1);
        let are_readers = self.lock.reader.and_then(|reader| self.column_of[reader]).is_some_and(both_have);
        let are_few = self.census.zip(self.lock.fixed_capacity()).is_some_and(|((count, counted), capacity)| {
            let Sort::Ranked(sort) = self.layout.shared[count].sort else { return false };
            let is_few =
                |numbers: Numbers| numbers.low + view[count] - view[numbers.column] <= capacity.min(numbers.high);
            both_have(counted) && self.numbers[sort].is_some_and(is_few)
        });
        are_readers || are_few
    }

    fn positions_by_sort(&self) -> Vec<(usize, Vec<usize>)> {
        let of_sort = |sort: usize| {
            let columns = self.layout.columns(3).enumerate();
            columns.filter(|(_, (_, column))| column.sort == Sort::Ranked(sort)).map(|(position, _)| position).collect()
        };
        (0..self.numbers.len()).filter(|&sort| self.numbers[sort].is_some()).map(|sort| (sort, of_sort(sort))).collect()
    }

    fn fits_together(&self, precision: &Precision) -> bool {
        let has_its_array = self.layout.ghost.is_none_or(|ghost| {
            let array = self.lock.awaited[ghost.awaited].register;
            self.layout.kept_parts[array].len() == self.lock.registers[array].parts.len()
                && self.subscripts_of(array).any(|at| at == Subscript::Own(Layout::ME))
        });
        let needs_order =
            self.ghost.is_some() || precision.contains(&Detail::SmallNumbers) || !self.has_only_small_indexes();
        let has_its_counter = self.layout.census.is_none_or(|census| self.layout.is_kept(census.register));
        has_its_array && has_its_counter && (self.layout.is_ordered[INDEX] || !needs_order)
    }

    /// Whether each index that is kept, and each subscript of what is kept, is the number of a process, or next to one.
    fn has_only_small_indexes(&self) -> bool {
        let (lock, known) = (self.lock, Intervals::of(self.lock));
        let allowed = known.of_range(&lock.around_processes());
        let fits = |range: &Range| known.is_within(known.of_range(range), allowed);
        self.layout.columns(1).all(|(_, column)| match column.content {
            Content::Count => !is_index(column.sort),
            Content::Counted => true,
            Content::Local(local) => !is_index(column.sort) || fits(&lock.locals[local].range),
            Content::Element { register, part, .. } => {
                (!is_index(column.sort) || fits(&lock.registers[register].parts[part].range))
                    && (!grows_with_n(lock, register) || fits(&lock.registers[register].dimensions[0]))
            }
            Content::Number(_) | Content::End | Content::Ghost | Content::Place | Content::Stage | Content::Me => true,
        })
    }
}
