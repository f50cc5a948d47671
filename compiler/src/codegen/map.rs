//! What each address of generated code stands for. It is kept only once a profiler has asked.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use cranelift_codegen::CompiledCode;

use super::position::Position;
use crate::ir::{Function, Op, Ty};
use crate::typed::{Activity, CallSite};

const MOST_MAPPINGS: usize = 1 << 14;

static IS_KEPT: AtomicBool = AtomicBool::new(false);
/// The start and the end of each mapping, in a form that a signal handler can read.
static EXTENTS: [[AtomicUsize; 2]; MOST_MAPPINGS] =
    [const { [const { AtomicUsize::new(0) }; 2] }; MOST_MAPPINGS];
static COUNT: AtomicUsize = AtomicUsize::new(0);
static VERSIONS: Mutex<Vec<Version>> = Mutex::new(Vec::new());

struct Version {
    addresses: Range<usize>,
    /// By their end, as an offset.
    stretches: Vec<(usize, Activity, Vec<CallSite>)>,
    /// For a general version: whether its function has met a big integer.
    has_met_big: Option<Arc<AtomicBool>>,
    has_float_index: bool,
}

/// What a fast version had assumed, as far as can be told from what followed.
#[derive(Clone, Copy)]
pub enum Assumption {
    SmallIntegers,
    WholeFloats,
    Other,
}

/// What one instruction does.
pub struct Meaning {
    /// Its place, and the calls that were inlined around it.
    pub sites: Vec<CallSite>,
    pub activity: Activity,
    /// Why it is in a general version, if it is.
    pub failed: Option<Assumption>,
}

fn versions() -> MutexGuard<'static, Vec<Version>> {
    VERSIONS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// From now on, all generated code is entered in the map.
pub fn start_keeping() {
    IS_KEPT.store(true, Ordering::Relaxed);
}

pub(super) fn add_mapping(addresses: Range<usize>) {
    if IS_KEPT.load(Ordering::Relaxed)
        && let Some([start, end]) = EXTENTS.get(COUNT.fetch_add(1, Ordering::Relaxed))
    {
        start.store(addresses.start, Ordering::Relaxed);
        end.store(addresses.end, Ordering::Release);
    }
}

pub(super) fn add_version(address: usize, func: &Function, code: &CompiledCode) {
    if !IS_KEPT.load(Ordering::Relaxed) {
        return;
    }
    let mut stretches = Vec::new();
    for stretch in code.buffer.get_srclocs_sorted() {
        if let Some(position) = Position::of(stretch.loc) {
            let sites = func.call_sites(position.origin).collect();
            stretches.push((stretch.end as usize, position.activity, sites));
        }
    }
    let order = func.block_order();
    versions().push(Version {
        addresses: address..address + code.code_buffer().len(),
        stretches,
        has_met_big: None,
        has_float_index: func
            .insts_in(&order)
            .any(|inst| func.insts[inst].op == Op::FloatToInt),
    });
}

/// Notes that the version at `address` runs because a guard has failed.
pub(super) fn mark_general(address: usize, has_met_big: &Arc<AtomicBool>) {
    if let Some(version) = versions()
        .iter_mut()
        .rfind(|version| version.addresses.start == address)
    {
        version.has_met_big = Some(has_met_big.clone());
    }
}

/// Whether an address lies in generated code. A signal handler may ask.
pub fn is_generated(address: usize) -> bool {
    let count = COUNT.load(Ordering::Relaxed).min(MOST_MAPPINGS);
    let holds = |[start, end]: &[AtomicUsize; 2]| {
        address < end.load(Ordering::Acquire) && address >= start.load(Ordering::Relaxed)
    };
    EXTENTS[..count].iter().rev().any(holds)
}

/// A stub has no meaning.
pub fn meaning(address: usize) -> Option<Meaning> {
    let versions = versions();
    let version = versions
        .iter()
        .rfind(|version| version.addresses.contains(&address))?;
    let offset = address - version.addresses.start;
    let stretches = &version.stretches;
    let position = stretches.partition_point(|stretch| stretch.0 <= offset);
    let (_, activity, sites) = stretches.get(position).or(stretches.last())?;
    let assumption = |has_met_big: &Arc<AtomicBool>| match has_met_big.load(Ordering::Relaxed) {
        true => Assumption::SmallIntegers,
        false if version.has_float_index => Assumption::WholeFloats,
        false => Assumption::Other,
    };
    Some(Meaning {
        sites: sites.clone(),
        activity: *activity,
        failed: version.has_met_big.as_ref().map(assumption),
    })
}

/// What an instruction does, if it takes long.
pub(super) fn activity(func: &Function, inst: crate::ir::InstId) -> Activity {
    let inst = &func.insts[inst];
    match inst.op {
        Op::Release if func.ty(inst.args[0]) == Ty::Int => Activity::Integers,
        Op::Arithmetic(_) | Op::Compare(_) | Op::IntToFloat | Op::FloatToInt => Activity::Integers,
        Op::NewRow { .. } | Op::NewRecord { .. } | Op::Release | Op::Store { old: Some(_), .. } => {
            Activity::Allocating
        }
        Op::Unshare { .. } | Op::UnshareAt { .. } | Op::Extend => Activity::Copying,
        Op::CallPrim(prim) | Op::Math(prim) => Activity::of(prim),
        Op::CallHost(_) => Activity::Outside,
        _ => Activity::Computing,
    }
}
