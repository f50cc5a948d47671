//! The shape of a function's control flow: order, predecessors, dominators and loops.
//!
//! Dominators are found as in Cooper, Harvey and Kennedy, "A Simple, Fast Dominance Algorithm".

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use smallvec::SmallVec;

use super::{Block, Def, Edge, Function, Terminator, Value};

/// An edge, named by the block that it leaves and its position there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pred {
    pub block: Block,
    pub edge: usize,
}

impl Function {
    pub fn edge(&self, pred: Pred) -> &Edge {
        &self.blocks[pred.block].terminator.edges()[pred.edge]
    }

    pub fn edge_mut(&mut self, pred: Pred) -> &mut Edge {
        &mut self.blocks[pred.block].terminator.edges_mut()[pred.edge]
    }

    /// The reachable blocks in reverse postorder, so each comes after its dominators.
    pub fn block_order(&self) -> Vec<Block> {
        let mut seen = SecondaryMap::with_capacity(self.blocks.len());
        let mut order = Vec::new();
        let mut path = vec![(self.entry, 0)];
        while let Some((block, visited)) = path.pop() {
            // Taking the last edge first leaves the target of the first edge earliest in the order.
            let Some(edge) = self.blocks[block]
                .terminator
                .edges()
                .iter()
                .nth_back(visited)
            else {
                order.push(block);
                continue;
            };
            path.push((block, visited + 1));
            if !std::mem::replace(&mut seen[edge.target], true) {
                path.push((edge.target, 0));
            }
        }
        order.reverse();
        order
    }
}

/// The reachable blocks and the edges between them.
pub struct Cfg {
    pub order: Vec<Block>,
    pub preds: SecondaryMap<Block, SmallVec<[Pred; 2]>>,
}

impl Cfg {
    pub fn new(func: &Function) -> Cfg {
        let mut cfg = Cfg {
            order: func.block_order(),
            preds: SecondaryMap::new(),
        };
        for &block in &cfg.order {
            for (edge, data) in func.blocks[block].terminator.edges().iter().enumerate() {
                cfg.preds[data.target].push(Pred { block, edge });
            }
        }
        cfg
    }

    /// The block that defines each value; constants have none.
    pub fn homes(&self, func: &Function) -> Homes {
        let mut homes = SecondaryMap::new();
        for &block in &self.order {
            let data = &func.blocks[block];
            let results = data
                .insts
                .iter()
                .flat_map(|&inst| &func.insts[inst].results);
            for &value in data.params.iter().chain(results) {
                homes[value] = Some(block);
            }
        }
        homes
    }

    pub fn param_sources(&self, func: &Function) -> ParamSources<'_> {
        let mut places = SecondaryMap::new();
        for &block in &self.order {
            for (&param, position) in func.blocks[block].params.iter().zip(0..) {
                places[param] = Some((block, position));
            }
        }
        ParamSources { cfg: self, places }
    }

    /// The blocks from which every path ends in an error, without passing a loop.
    pub fn doomed(&self, func: &Function) -> SecondaryMap<Block, bool> {
        let mut is_doomed = SecondaryMap::new();
        for &block in self.order.iter().rev() {
            let terminator = &func.blocks[block].terminator;
            is_doomed[block] = !matches!(terminator, Terminator::Return(_))
                && terminator.edges().iter().all(|edge| is_doomed[edge.target]);
        }
        is_doomed
    }
}

pub type Homes = SecondaryMap<Value, Option<Block>>;

/// Finds the arguments that a block parameter receives.
pub struct ParamSources<'a> {
    cfg: &'a Cfg,
    places: SecondaryMap<Value, Option<(Block, u32)>>,
}

impl ParamSources<'_> {
    /// The block of which `value` is a parameter.
    pub fn block(&self, value: Value) -> Option<Block> {
        self.places[value].map(|(block, _)| block)
    }

    /// Each edge with its argument; none if `value` is not a parameter.
    pub fn of<'f>(
        &'f self,
        func: &'f Function,
        value: Value,
    ) -> impl Iterator<Item = (Pred, Value)> + 'f {
        self.places[value]
            .into_iter()
            .flat_map(move |(block, position)| {
                self.cfg.preds[block]
                    .iter()
                    .map(move |&pred| (pred, func.edge(pred).args[position as usize]))
            })
    }
}

pub struct Dominators {
    parent: SecondaryMap<Block, Option<Block>>,
    pub children: SecondaryMap<Block, SmallVec<[Block; 2]>>,
    /// Each block's position in a preorder of the tree, and the size of its subtree.
    extent: SecondaryMap<Block, (u32, u32)>,
}

impl Dominators {
    pub fn new(cfg: &Cfg) -> Dominators {
        let mut rank: SecondaryMap<Block, usize> = SecondaryMap::new();
        for (position, &block) in cfg.order.iter().enumerate() {
            rank[block] = position;
        }
        let mut parents = vec![usize::MAX; cfg.order.len()];
        parents[0] = 0;
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (position, &block) in cfg.order.iter().enumerate().skip(1) {
                // Latest first, so that the walks up a long chain of branches do not repeat.
                let known = cfg.preds[block]
                    .iter()
                    .rev()
                    .map(|pred| rank[pred.block])
                    .filter(|&p| parents[p] != usize::MAX);
                let parent = known.reduce(|mut a, mut b| {
                    while a != b {
                        if a > b {
                            a = parents[a]
                        } else {
                            b = parents[b]
                        }
                    }
                    a
                });
                let parent =
                    parent.expect("internal error: a block comes before all its predecessors");
                changed |= std::mem::replace(&mut parents[position], parent) != parent;
            }
        }

        let mut sizes = vec![1; parents.len()];
        for position in (1..parents.len()).rev() {
            sizes[parents[position]] += sizes[position];
        }
        let (parent, children, extent) = Default::default();
        let mut tree = Dominators {
            parent,
            children,
            extent,
        };
        tree.extent[cfg.order[0]] = (0, sizes[0]);
        let mut next_free = vec![1; parents.len()];
        for (position, &block) in cfg.order.iter().enumerate().skip(1) {
            let parent = cfg.order[parents[position]];
            let start = next_free[parents[position]];
            next_free[parents[position]] += sizes[position];
            next_free[position] = start + 1;
            tree.extent[block] = (start, sizes[position]);
            tree.parent[block] = Some(parent);
            tree.children[parent].push(block);
        }
        tree
    }

    /// The immediate dominator.
    pub fn parent(&self, block: Block) -> Option<Block> {
        self.parent[block]
    }

    /// For each block, the joins at which its dominance ends.
    pub fn frontiers(&self, cfg: &Cfg) -> SecondaryMap<Block, Vec<Block>> {
        let mut frontiers: SecondaryMap<Block, Vec<Block>> = SecondaryMap::new();
        for &join in &cfg.order {
            for pred in &cfg.preds[join] {
                let mut runner = Some(pred.block);
                while let Some(block) = runner
                    && runner != self.parent(join)
                    && frontiers[block].last() != Some(&join)
                {
                    frontiers[block].push(join);
                    runner = self.parent(block);
                }
            }
        }
        frontiers
    }

    /// Whether every path to `below` passes `above`. A block dominates itself.
    pub fn dominates(&self, above: Block, below: Block) -> bool {
        let (start, size) = self.extent[above];
        (start..start + size).contains(&self.extent[below].0)
    }
}

crate::typed::index! { LoopId "loop"; }

/// A natural loop.
pub struct Loop {
    pub header: Block,
    /// Its blocks, those of inner loops included, in the function's order.
    pub blocks: Vec<Block>,
    /// The edges back to the header.
    pub latches: Vec<Pred>,
    /// The edges into the header from outside.
    pub entries: Vec<Pred>,
    pub parent: Option<LoopId>,
    pub is_innermost: bool,
}

impl Loop {
    /// The block that leads into the loop, once `opt::loops::with_preheaders` has run.
    pub fn preheader(&self) -> Block {
        self.entries[0].block
    }
}

/// All the analyses above, which loop passes use together.
pub struct Flow {
    pub cfg: Cfg,
    pub dominators: Dominators,
    /// An inner loop comes before the loops around it.
    pub loops: PrimaryMap<LoopId, Loop>,
    /// The innermost loop of each block.
    pub loop_of: SecondaryMap<Block, Option<LoopId>>,
}

impl Flow {
    pub fn new(func: &Function) -> Flow {
        let cfg = Cfg::new(func);
        let dominators = Dominators::new(&cfg);
        let mut flow = Flow {
            cfg,
            dominators,
            loops: PrimaryMap::new(),
            loop_of: SecondaryMap::new(),
        };
        for position in (0..flow.cfg.order.len()).rev() {
            flow.find_loop(flow.cfg.order[position]);
        }
        for &block in &flow.cfg.order {
            let mut enclosing = flow.loop_of[block];
            while let Some(id) = enclosing {
                flow.loops[id].blocks.push(block);
                enclosing = flow.loops[id].parent;
            }
        }
        flow
    }

    fn find_loop(&mut self, header: Block) {
        let is_latch = |pred: &Pred| self.dominators.dominates(header, pred.block);
        if !self.cfg.preds[header].iter().any(is_latch) {
            return;
        }
        let (latches, entries): (Vec<Pred>, Vec<Pred>) =
            self.cfg.preds[header].iter().copied().partition(is_latch);
        let mut pending = latches.clone();
        let id = self.loops.push(Loop {
            header,
            blocks: Vec::new(),
            latches,
            entries,
            parent: None,
            is_innermost: true,
        });
        self.loop_of[header] = Some(id);
        while let Some(Pred { block, .. }) = pending.pop() {
            match self.enclosing(block).last() {
                None => {
                    self.loop_of[block] = Some(id);
                    pending.extend(&self.cfg.preds[block]);
                }
                Some(inner) if inner != id => {
                    self.loops[inner].parent = Some(id);
                    self.loops[id].is_innermost = false;
                    pending.extend(&self.loops[inner].entries);
                }
                Some(_) => {}
            }
        }
    }

    /// The loops around a block, innermost first.
    pub fn enclosing(&self, block: Block) -> impl Iterator<Item = LoopId> {
        std::iter::successors(self.loop_of[block], |&id| self.loops[id].parent)
    }

    pub fn loop_headed_by(&self, block: Block) -> Option<LoopId> {
        self.loop_of[block].filter(|&id| self.loops[id].header == block)
    }

    /// The most loops around any block.
    pub fn depth(&self) -> usize {
        self.loops
            .values()
            .filter(|each| each.is_innermost)
            .map(|each| self.enclosing(each.header).count())
            .max()
            .unwrap_or(0)
    }

    pub fn contains(&self, id: LoopId, block: Block) -> bool {
        self.enclosing(block).any(|enclosing| enclosing == id)
    }

    /// The edges that leave a loop.
    pub fn exits(&self, func: &Function, id: LoopId) -> Vec<Pred> {
        let edges = |&block: &Block| {
            (0..func.blocks[block].terminator.edges().len()).map(move |edge| Pred { block, edge })
        };
        self.loops[id]
            .blocks
            .iter()
            .flat_map(edges)
            .filter(|&pred| !self.contains(id, func.edge(pred).target))
            .collect()
    }

    /// The blocks that run in every iteration of a loop, the last one included, unless it fails.
    pub fn always_run(&self, func: &Function, id: LoopId) -> Vec<Block> {
        let mut exits = self.exits(func, id);
        exits.retain(|&exit| {
            !matches!(
                func.blocks[func.edge(exit).target].terminator,
                Terminator::Unreachable
            )
        });
        let ends = || exits.iter().chain(&self.loops[id].latches);
        let is_always_run =
            |block: &Block| ends().all(|end| self.dominators.dominates(*block, end.block));
        self.loops[id]
            .blocks
            .iter()
            .copied()
            .filter(is_always_run)
            .collect()
    }

    /// Whether `value` is the same in every iteration. One that is newer than `homes` is taken to
    /// have been put before the loop.
    pub fn is_invariant(&self, func: &Function, homes: &Homes, id: LoopId, value: Value) -> bool {
        matches!(func.def(value), Def::Constant(_))
            || homes[value].is_none_or(|home| !self.contains(id, home))
    }
}
