//! The traces and tapes of one mechanism, for all the threads. Each is a pure function of its key, so
//! what is on the shelf changes how long a search takes, and never what it finds.

use super::cost::{CostTape, Standpoint};
use super::nodes::Trace;
use foldhash::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

/// A shelf is emptied once it holds this many nodes and steps, which take about 300 MB.
const CAPACITY: usize = 10_000_000;

/// How a rule's counts are traced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Counts {
    /// They are inputs of the tape, and a climb moves them.
    Free,
    /// Each list of counts has a trace of its own.
    Fixed,
    /// The same, and the rule's work grows with its agents.
    Listed,
}

/// The profiles that one trace serves.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Layout {
    pub sites: usize,
    /// It is empty if the counts are free.
    pub counts: Vec<u32>,
}

#[derive(Default)]
struct Contents {
    traces: HashMap<Layout, Option<Arc<Trace>>>,
    tapes: HashMap<(Layout, Standpoint), Arc<CostTape>>,
    size: usize,
}

#[derive(Default)]
pub struct Shelf {
    /// How the rule is traced, once that has been tried. It is `None` if no tape agrees with its costs.
    pub counts: OnceLock<Option<Counts>>,
    contents: Mutex<Contents>,
}

impl Shelf {
    /// The contents, with room for something of this size.
    fn with_room(&self, size: usize) -> MutexGuard<'_, Contents> {
        let mut contents = self.contents.lock().unwrap_or_else(PoisonError::into_inner);
        if contents.size + size > CAPACITY {
            *contents = Contents::default();
        }
        contents.size += size;
        contents
    }

    /// The trace of a layout, which is made by `trace` if it is not here.
    pub fn trace<E>(
        &self,
        layout: &Layout,
        trace: impl FnOnce() -> Result<Option<Trace>, E>,
    ) -> Result<Option<Arc<Trace>>, E> {
        if let Some(known) = self.with_room(0).traces.get(layout) {
            return Ok(known.clone());
        }
        let made = trace()?.map(Arc::new);
        let size = made.as_ref().map_or(0, |trace| trace.nodes.len() + 2 * trace.outcomes.len());
        self.with_room(size + 10).traces.insert(layout.clone(), made.clone());
        Ok(made)
    }

    /// The tape of that trace for one standpoint.
    pub fn tape(&self, layout: &Layout, trace: &Trace, standpoint: Standpoint) -> Arc<CostTape> {
        let key = (layout.clone(), standpoint);
        if let Some(known) = self.with_room(0).tapes.get(&key) {
            return known.clone();
        }
        let made = Arc::new(CostTape::new(trace, standpoint));
        self.with_room(made.cost() + 10).tapes.insert(key, made.clone());
        made
    }
}
