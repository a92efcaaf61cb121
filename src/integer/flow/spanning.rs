//! The network simplex method, in exact integers. Links may be added between solves.
//!
//! The basis is a spanning tree in which every node can send more to the root (Cunningham), so it cannot cycle.

use super::network::Link;
use crate::budget::Budget;

const NONE: u32 = u32::MAX;
/// The room of the links to and from the root, which start the method.
const ENDLESS: i64 = i64::MAX;

#[derive(Clone, Copy)]
struct Arc {
    from: u32,
    to: u32,
    cost: i64,
    /// 1 if it has no flow, -1 if it is full, and 0 in the tree.
    way: i8,
}

/// A node, and the arc to its parent.
#[derive(Clone, Copy)]
struct Node {
    parent: u32,
    /// The nodes of its subtree.
    size: u32,
    /// [`NONE`] for one to or from the root.
    arc: u32,
    points_up: bool,
    /// How much more can go to the parent, and come from it.
    up: i64,
    down: i64,
}

/// The tree in preorder, as a ring.
#[derive(Clone, Copy)]
struct Thread {
    next: u32,
    previous: u32,
    /// The last node of its subtree.
    last: u32,
}

pub(super) struct SpanningTree {
    arcs: Vec<Arc>,
    rooms: Vec<i64>,
    /// The last is the root.
    nodes: Vec<Node>,
    threads: Vec<Thread>,
    prices: Vec<i128>,
    next_arc: usize,
    path: Vec<u32>,
    pieces: Vec<(u32, u32)>,
}

impl SpanningTree {
    /// `excess` is what each node must send away, and a unit that it fails to receive costs `forfeit`.
    pub fn new(excess: &[i64], forfeit: i128) -> Self {
        let (root, ring) = (excess.len() as u32, excess.len() as u32 + 1);
        let node = |&excess: &i64| {
            let (up, down) = if excess >= 0 { (ENDLESS, excess) } else { (-excess, ENDLESS) };
            Node { parent: root, size: 1, arc: NONE, points_up: excess >= 0, up, down }
        };
        let last = |node: u32| if node == root { (root + ring - 1) % ring } else { node };
        let thread =
            |node: u32| Thread { next: (node + 1) % ring, previous: (node + ring - 1) % ring, last: last(node) };
        Self {
            arcs: Vec::new(),
            rooms: Vec::new(),
            nodes: excess.iter().map(node).chain([Node { parent: NONE, size: ring, ..node(&0) }]).collect(),
            threads: (0..ring).map(thread).collect(),
            prices: excess.iter().map(|&excess| if excess < 0 { forfeit } else { 0 }).chain([0]).collect(),
            next_arc: 0,
            path: Vec::new(),
            pieces: Vec::new(),
        }
    }

    /// Adds a link whose least flow is already in the excesses.
    pub fn add(&mut self, Link { from, to, least, most, cost }: Link) {
        self.arcs.push(Arc { from, to, cost, way: i8::from(least < most) });
        self.rooms.push(most - least);
    }

    /// Those at which no link with room has a negative `cost + prices[from] - prices[to]`, after a solve.
    pub fn prices(&self) -> &[i128] {
        &self.prices[..self.prices.len() - 1]
    }

    /// Each link's flow above its least, if they meet all excesses.
    pub fn flows(&self) -> Option<Vec<i64>> {
        let mut flows: Vec<i64> =
            self.arcs.iter().zip(&self.rooms).map(|(arc, &room)| room * i64::from(arc.way < 0)).collect();
        for node in &self.nodes[..self.nodes.len() - 1] {
            let flow = if node.points_up { node.down } else { node.up };
            match flows.get_mut(node.arc as usize) {
                Some(own) => *own = flow,
                None => (flow == 0).then_some(())?,
            }
        }
        Some(flows)
    }

    /// Pivots until no link gains, and says whether the budget allowed that.
    pub fn solve(&mut self, budget: &mut Budget) -> bool {
        let block = self.arcs.len().isqrt() / 4 + 10;
        while let Some((entering, reduced)) = self.choose_entering(block, budget) {
            budget.spend(self.pivot(entering, reduced));
            if budget.is_over() {
                return false;
            }
        }
        true
    }

    /// The best arc of the next block that has any, and its reduced cost.
    fn choose_entering(&mut self, block: usize, budget: &mut Budget) -> Option<(usize, i128)> {
        let (mut best, mut entering, mut seen) = (0, 0, 0);
        while best == 0 && seen < self.arcs.len() {
            let range = self.next_arc..(self.next_arc + block).min(self.arcs.len());
            for (at, arc) in range.clone().zip(&self.arcs[range.clone()]) {
                let reduced = i128::from(arc.cost) + self.prices[arc.from as usize] - self.prices[arc.to as usize];
                let rate = reduced * i128::from(arc.way);
                if rate < best {
                    (best, entering) = (rate, at);
                }
            }
            (self.next_arc, seen) = (range.end % self.arcs.len(), seen + range.len());
        }
        budget.spend(3 * seen);
        (best < 0).then(|| (entering, best * i128::from(self.arcs[entering].way)))
    }

    /// Sends flow round the cycle that an arc closes, and exchanges it for the one that stops that. Returns the work.
    fn pivot(&mut self, entering: usize, reduced: i128) -> usize {
        let (Arc { from, to, way, .. }, room) = (self.arcs[entering], self.rooms[entering]);
        // The flow goes down the tree to `first`, along the arc, and up from `second`. The last arc to block it leaves.
        let (first, second) = if way > 0 { (from, to) } else { (to, from) };
        let (mut ends, mut least, mut work) = ([first, second], [(ENDLESS, NONE); 2], 20);
        while ends[0] != ends[1] {
            let [a, b] = ends.map(|end| &self.nodes[end as usize]);
            if a.size < b.size {
                least[0] = if a.down < least[0].0 { (a.down, ends[0]) } else { least[0] };
                ends[0] = a.parent;
            } else {
                least[1] = if b.up <= least[1].0 { (b.up, ends[1]) } else { least[1] };
                ends[1] = b.parent;
            }
            work += 8;
        }
        let (apex, amount) = (ends[0], room.min(least[0].0).min(least[1].0));
        for (mut at, rise) in [(first, -amount), (second, amount)] {
            while at != apex && amount > 0 {
                let node = &mut self.nodes[at as usize];
                (node.up, node.down, at) = (node.up.saturating_sub(rise), node.down.saturating_add(rise), node.parent);
            }
        }
        let (inner, outer, leaving, up) = match () {
            () if least[1].0 == amount => (second, first, least[1].1, amount),
            () if room == amount => {
                self.arcs[entering].way = -way;
                return work;
            }
            () => (first, second, least[0].1, room - amount),
        };
        let Node { arc, points_up, up: left, down, size, parent } = self.nodes[leaving as usize];
        if let Some(arc) = self.arcs.get_mut(arc as usize) {
            arc.way = if (if points_up { down } else { left }) == 0 { 1 } else { -1 };
        }
        self.arcs[entering].way = 0;
        self.rehang(
            leaving,
            inner,
            Node { parent: outer, size, arc: entering as u32, points_up: inner == from, up, down: room - up },
        );
        for (mut at, change) in [(parent, size.wrapping_neg()), (outer, size)] {
            while at != apex {
                let node = &mut self.nodes[at as usize];
                (node.size, at) = (node.size.wrapping_add(change), node.parent);
            }
        }
        // Only differences of prices count, so the smaller part of the tree gets new ones.
        let (change, others) = (if inner == from { -reduced } else { reduced }, self.nodes.len() as u32 - size);
        let after = self.threads[self.threads[inner as usize].last as usize].next;
        let (mut at, count, change) = if size <= others { (inner, size, change) } else { (after, others, -change) };
        for _ in 0..count {
            self.prices[at as usize] += change;
            at = self.threads[at as usize].next;
        }
        work + 3 * count as usize
    }

    /// Cuts off the subtree of `top`, and hangs it by its node `inner`, which becomes `hung`.
    fn rehang(&mut self, top: u32, inner: u32, mut hung: Node) {
        let Self { nodes, threads, path, pieces, .. } = self;
        let (outer, size, former) = (hung.parent, hung.size, nodes[top as usize].parent);
        path.clear();
        path.extend(std::iter::successors(Some(inner), |&at| (at != top).then(|| nodes[at as usize].parent)));
        // The new order has the subtree of each node on the path, without that of the one before.
        pieces.clear();
        pieces.push((inner, threads[inner as usize].last));
        for two in path.windows(2) {
            let (child, own) = (threads[two[0] as usize], threads[two[1] as usize]);
            pieces.push((two[1], child.previous));
            pieces.extend((own.last != child.last).then(|| (threads[child.last as usize].next, own.last)));
        }
        let (Thread { previous: before, last: old_last, .. }, last) =
            (threads[top as usize], pieces[pieces.len() - 1].1);
        let join =
            |threads: &mut [Thread], a: u32, b: u32| (threads[a as usize].next, threads[b as usize].previous) = (b, a);
        let pass_up = |threads: &mut [Thread], mut at: u32, old: u32, new: u32| {
            while at != NONE && threads[at as usize].last == old {
                (threads[at as usize].last, at) = (new, nodes[at as usize].parent);
            }
        };
        let after = threads[old_last as usize].next;
        join(threads, before, after);
        pass_up(threads, former, old_last, before);
        let following = threads[outer as usize].next;
        pieces.windows(2).for_each(|two| join(threads, two[0].1, two[1].0));
        join(threads, outer, inner);
        join(threads, last, following);
        pass_up(threads, outer, outer, last);
        for &at in path.iter() {
            let old = std::mem::replace(&mut nodes[at as usize], hung);
            hung = Node {
                parent: at,
                size: size - old.size,
                arc: old.arc,
                points_up: !old.points_up,
                up: old.down,
                down: old.up,
            };
            threads[at as usize].last = last;
        }
    }
}
