//! Ends each reference at its last use.
//!
//! A row is changed in place only while it has one reference, so a register that outlived its use
//! would cause a copy: in `v := push(v, x)`, on every call. This is liveness analysis by path
//! exploration, one register at a time. It is apart from the optimiser's, so that the engines
//! cannot share a mistake. Leaving a register alone is always correct.

use smallvec::SmallVec;

use super::code::{Code, Instr, Mode, Reg, Target};

/// Long live ranges may take this many steps in all, which keeps the analysis linear.
const MOST_STEPS: usize = 4_000_000;
/// A range this short is followed in any case.
const SHORT_RANGE: usize = 64;

type Positions = SmallVec<[u32; 2]>;

/// `is_tracked` tells for each counted register whether it holds rows or records.
pub fn end_references(code: &mut Code, is_tracked: &[bool]) {
    let mut uses = vec![Positions::new(); is_tracked.len()];
    let mut writes = uses.clone();
    let note = |table: &mut [Positions], reg: Reg, position: u32| {
        if reg.is_counted() && is_tracked[!reg.0 as usize] {
            table[!reg.0 as usize].push(position);
        }
    };
    for (instr, position) in code.instrs.iter_mut().zip(0..) {
        let object = instr.object();
        for reg in instr
            .sources_mut()
            .iter()
            .map(|source| source.reg)
            .chain(object)
        {
            note(&mut uses, reg, position);
        }
        for &reg in instr.results() {
            note(&mut writes, reg, position);
        }
    }
    let mut analysis = Analysis::new(&mut code.instrs);
    for (number, (uses, writes)) in uses.iter().zip(&writes).enumerate() {
        if is_tracked[number] {
            analysis.end(&mut code.instrs, Reg(!(number as i32)), uses, writes);
        }
    }
    insert_clears(code, analysis.clears);
}

struct Analysis {
    successors: Vec<Positions>,
    predecessors: Vec<Positions>,
    /// The last register that was found to be live before each instruction, and written by it.
    live: Vec<Reg>,
    written: Vec<Reg>,
    steps_left: usize,
    /// The registers to clear, each before some instruction.
    clears: Vec<(Target, i32)>,
}

impl Analysis {
    fn new(instrs: &mut [Instr]) -> Analysis {
        let mut successors = Vec::with_capacity(instrs.len());
        let mut predecessors = vec![Positions::new(); instrs.len()];
        for (instr, position) in instrs.iter_mut().zip(0..) {
            let mut next = Positions::from_slice(instr.targets_mut());
            next.extend(instr.falls_through().then_some(position + 1));
            for &target in &next {
                predecessors[target as usize].push(position);
            }
            successors.push(next);
        }
        Analysis {
            successors,
            predecessors,
            live: vec![Reg(0); instrs.len()],
            written: vec![Reg(0); instrs.len()],
            steps_left: MOST_STEPS,
            clears: Vec::new(),
        }
    }

    /// The instructions before which `reg` is live, unless there are too many.
    fn live_range(&mut self, reg: Reg, uses: &[u32]) -> Option<Vec<u32>> {
        let mut range = Vec::new();
        let mut pending = Positions::from_slice(uses);
        while let Some(position) = pending.pop() {
            if std::mem::replace(&mut self.live[position as usize], reg) == reg {
                continue;
            }
            range.push(position);
            if range.len() > SHORT_RANGE {
                self.steps_left = self.steps_left.checked_sub(1)?;
            }
            let earlier = self.predecessors[position as usize].iter();
            pending.extend(
                earlier
                    .copied()
                    .filter(|&other| self.written[other as usize] != reg),
            );
        }
        Some(range)
    }

    fn end(&mut self, instrs: &mut [Instr], reg: Reg, uses: &[u32], writes: &[u32]) {
        for &position in writes {
            self.written[position as usize] = reg;
        }
        let Some(range) = self.live_range(reg, uses) else {
            return;
        };
        // An unused parameter holds a reference too.
        if writes.is_empty() && uses.is_empty() {
            self.clears.push((0, reg.0));
        }
        for &position in range.iter().chain(writes) {
            let position = position as usize;
            let is_written = self.written[position] == reg;
            let is_dead_at = |next: &u32| self.live[*next as usize] != reg;
            let successors = &self.successors[position];
            let is_last = is_written || successors.iter().all(is_dead_at);
            let has_moved = is_last && move_only_use(&mut instrs[position], reg);
            if is_written || !has_moved {
                let ends = successors.iter().copied().filter(is_dead_at);
                self.clears.extend(ends.map(|next| (next, reg.0)));
            }
        }
    }
}

/// Makes an instruction take the reference in `reg`, if it would share it and has no other use of it.
fn move_only_use(instr: &mut Instr, reg: Reg) -> bool {
    /// Searching longer lists for each of their registers would take quadratic time.
    const MOST_SOURCES: usize = 256;
    if instr.object() == Some(reg) || instr.sources_mut().len() > MOST_SOURCES {
        return false;
    }
    let mut uses = instr
        .sources_mut()
        .iter_mut()
        .filter(|source| source.reg == reg);
    match (uses.next(), uses.next()) {
        (Some(only), None) if only.mode != Mode::Borrow => {
            only.mode = Mode::Move;
            true
        }
        _ => false,
    }
}

fn insert_clears(code: &mut Code, mut clears: Vec<(Target, i32)>) {
    if clears.is_empty() {
        return;
    }
    clears.sort_unstable();
    clears.dedup();
    let mut clears = clears.into_iter().peekable();
    let instrs = std::mem::take(&mut code.instrs);
    let spans = std::mem::take(&mut code.spans);
    let mut new_positions = Vec::with_capacity(instrs.len());
    for ((instr, span), position) in instrs.into_iter().zip(spans).zip(0..) {
        new_positions.push(code.instrs.len() as Target);
        while let Some((_, reg)) = clears.next_if(|clear| clear.0 == position) {
            code.instrs.push(Instr::Clear(Reg(reg)));
        }
        code.instrs.push(instr);
        code.spans.resize(code.instrs.len(), span);
    }
    code.retarget(&new_positions);
}

impl Code {
    /// Replaces each target by its entry in `table`.
    pub(super) fn retarget(&mut self, table: &[Target]) {
        let jumps = self.instrs.iter_mut().flat_map(Instr::targets_mut);
        let labels = self.labels.values_mut().map(|label| &mut label.0);
        let loops = self
            .loops
            .iter_mut()
            .flat_map(|each| [&mut each.start, &mut each.end]);
        for target in jumps.chain(labels).chain(loops) {
            *target = table[*target as usize];
        }
    }
}
