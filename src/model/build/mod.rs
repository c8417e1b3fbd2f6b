//! From a lock to a model: lowers it, chooses a sizing, and instantiates it.

pub(super) mod sizing;

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::graph::Op;
use super::graph::setup::Setup;
use super::graph::sizing::Sizing;
use super::instantiate::{Params, family_indexes, instantiate, register_models};
use super::lower::{FamilyIndexes, Lock, check_doorway, lower};
use super::program::{Layout, Program};
use super::{Built, Model};

impl Lock {
    pub fn model(&self, setup: &Setup) -> Built<Model> {
        let (widest, params) = (sizing::widest(setup), self.all_params());
        let program = self.program(setup, widest)?;
        let at_sizing = |sizing: Sizing| instantiate(&program, setup, &params, sizing);
        let mut model = at_sizing(widest)?;
        if model.has_counters() {
            model = at_sizing(sizing::first(setup, &model, &at_sizing)?)?;
        }
        register_models::check(&model)?;
        let has_open_counters = model.has_counters() && setup.values_up_to.is_none();
        if has_open_counters || model.memory.has_store_buffers() && setup.buffer.is_none() {
            model.unbounded = Some(Arc::new((self.clone(), setup.clone())));
        }
        Ok(model)
    }

    /// The numbers of processes that the composition allows. Without a largest, they end at `usize::MAX`.
    pub fn allowed_processes(&self) -> RangeInclusive<usize> {
        self.nearest_processes(0)..=self.nearest_processes(usize::MAX)
    }

    /// A finite model, whatever the setup leaves without a bound.
    pub fn build(&self, setup: &Setup, sizing: Sizing) -> Built<Model> {
        instantiate(&self.program(setup, sizing)?, setup, &self.all_params(), sizing)
    }

    /// The params that were set, here and in the used locks.
    pub fn all_params(&self) -> Params {
        let mut params = self.params.clone();
        for (name, inner) in &self.used {
            params.extend(inner.all_params().into_iter().map(|(param, value)| (format!("{name}.{param}"), value)));
        }
        params
    }

    pub(super) fn program(&self, setup: &Setup, sizing: Sizing) -> Built<Program> {
        let params = self.all_params();
        self.program_with(setup, sizing, &|so_far, range| family_indexes(so_far, setup, &params, range))
    }

    /// Where lowering fails, an error that shows only with the values may come earlier in the text.
    pub(super) fn program_with(&self, setup: &Setup, sizing: Sizing, indexes: FamilyIndexes) -> Built<Program> {
        self.check_processes(setup.processes)?;
        check_doorway(self, setup.doorway)?;
        lower(self, Layout::of(setup, sizing), indexes).map_err(|failure| {
            instantiate(&failure.so_far, setup, &self.all_params(), sizing).err().unwrap_or(failure.error)
        })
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
