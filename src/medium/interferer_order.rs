//! The order in which INET lists a radio's interferers (the `tree-order` oddity).
//!
//! INET keeps each radio's arrivals in a red-black tree, sorted by their starts, and lists them
//! from the root down. The order depends on all that the tree has been through, and it rarely
//! matters. So only that history is kept, and a radio's tree is grown when it is needed.

use std::collections::{HashMap, VecDeque};

use super::later;
use crate::model::{Duration, Instant};

/// Transmissions are numbered from zero, and removed in that order.
#[derive(Default)]
pub(crate) struct InterfererOrder {
    /// From the transmission with the number `first` on.
    history: Vec<Sent>,
    first: u64,
    removed: u64,
    trees: HashMap<usize, Tree>,
}

struct Sent {
    start: Instant,
    sender: usize,
    /// How many had been removed when it was sent.
    removed_before: u64,
}

impl InterfererOrder {
    #[inline(always)]
    pub(crate) fn add(&mut self, sender: usize, start: Instant) {
        self.history.push(Sent { start, sender, removed_before: self.removed });
    }

    pub(crate) fn remove_oldest(&mut self) {
        self.removed += 1;
        if self.removed_in_history() == self.history.len() {
            self.history.clear();
            self.trees.clear();
            self.first = self.removed;
        }
    }

    /// How many removed transmissions a tree may still have to go through.
    pub(super) fn removed_in_history(&self) -> usize {
        (self.removed - self.first) as usize
    }

    /// Brings the trees of `radios` up to date, so that no removed transmission is needed again.
    pub(super) fn shorten_history(
        &mut self,
        radios: impl Iterator<Item = usize>,
        delay: impl Fn(usize, u64) -> Option<Duration>,
    ) {
        let updated = radios.filter_map(|radio| {
            self.update(radio, |number, _| delay(radio, number));
            self.trees.remove_entry(&radio)
        });
        self.trees = updated.collect();
        self.history.drain(..self.removed_in_history());
        self.first = self.removed;
    }

    /// Gives the number of each transmission that is not removed its place in a radio's list.
    /// `delay` gets a transmission's number and its sender, and is none if it missed the radio.
    pub(crate) fn places<F: Fn(u64, usize) -> Option<Duration>>(
        &mut self,
        radio: usize,
        delay: F,
    ) -> impl Fn(u64) -> usize + use<'_, F> {
        let tree = self.update(radio, delay);
        let ranks = tree.ranks();
        move |number| ranks[tree.members[(number - tree.removed) as usize]]
    }

    fn update(&mut self, radio: usize, delay: impl Fn(u64, usize) -> Option<Duration>) -> &Tree {
        let tree = self.trees.entry(radio).or_insert_with(|| Tree::after(self.first));
        let next = tree.removed + tree.members.len() as u64;
        for (sent, number) in self.history[(next - self.first) as usize..].iter().zip(next..) {
            tree.remove_up_to(sent.removed_before);
            let delay = (sent.sender != radio).then(|| delay(number, sent.sender)).flatten();
            let member = delay.map_or(NIL, |delay| tree.insert(later(sent.start, delay)));
            tree.members.push_back(member);
        }
        tree.remove_up_to(self.removed);
        tree
    }
}

/// The black leaf that all branches end in, and the parent of the root.
const NIL: usize = 0;
const LEFT: usize = 0;
const RIGHT: usize = 1;

/// The tree of Cormen, Leiserson, Rivest and Stein, "Introduction to Algorithms", chapter 13.
/// Equal keys go right, and a removed node gives way to its successor.
struct Tree {
    nodes: Vec<Node>,
    root: usize,
    free: Vec<usize>,
    /// The node of each transmission that is on the air, oldest first.
    members: VecDeque<usize>,
    removed: u64,
}

#[derive(Clone, Copy)]
struct Node {
    key: Instant,
    is_red: bool,
    parent: usize,
    children: [usize; 2],
}

impl Tree {
    fn after(removed: u64) -> Self {
        let nil = Node { key: Instant::ZERO, is_red: false, parent: NIL, children: [NIL; 2] };
        Self { nodes: vec![nil], root: NIL, free: Vec::new(), members: VecDeque::new(), removed }
    }

    /// Each node's place in a walk that takes a parent before its children.
    fn ranks(&self) -> Vec<usize> {
        let (mut ranks, mut open, mut visited) = (vec![0; self.nodes.len()], vec![self.root], 0);
        while let Some(node) = open.pop() {
            if node != NIL {
                (ranks[node], visited) = (visited, visited + 1);
                open.extend(self.nodes[node].children.into_iter().rev());
            }
        }
        ranks
    }

    fn remove_up_to(&mut self, removed: u64) {
        for _ in self.removed..removed {
            if let Some(node) = self.members.pop_front().filter(|&node| node != NIL) {
                self.remove(node);
            }
        }
        self.removed = self.removed.max(removed);
    }

    fn insert(&mut self, key: Instant) -> usize {
        let (mut parent, mut side, mut below) = (NIL, LEFT, self.root);
        while below != NIL {
            (parent, side) = (below, usize::from(key >= self.nodes[below].key));
            below = self.child(parent, side);
        }
        let node = Node { key, is_red: true, parent, children: [NIL; 2] };
        let new = self.free.pop().unwrap_or_else(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        });
        self.nodes[new] = node;
        self.attach(parent, side, new);

        let mut red = new;
        while self.is_red(self.parent(red)) {
            let (mut parent, grandparent) = (self.parent(red), self.parent(self.parent(red)));
            let side = self.side(parent);
            let uncle = self.child(grandparent, 1 - side);
            self.paint(grandparent, true);
            if self.is_red(uncle) {
                self.paint(uncle, false);
                self.paint(parent, false);
                red = grandparent;
                continue;
            } else if self.side(red) != side {
                self.lower(parent, side);
                parent = red;
            }
            self.paint(parent, false);
            self.lower(grandparent, 1 - side);
            break;
        }
        self.paint(self.root, false);
        new
    }

    fn remove(&mut self, node: usize) {
        let mut spliced = node;
        if !self.nodes[node].children.contains(&NIL) {
            spliced = self.child(node, RIGHT);
            while self.child(spliced, LEFT) != NIL {
                spliced = self.child(spliced, LEFT);
            }
        }
        let Node { is_red, mut parent, children: [left, right], .. } = self.nodes[spliced];
        let (side, orphan) = (self.side(spliced), if left == NIL { right } else { left });
        self.attach(parent, side, orphan);
        if spliced != node {
            let old = self.nodes[node];
            self.attach(old.parent, self.side(node), spliced);
            [LEFT, RIGHT]
                .into_iter()
                .for_each(|side| self.attach(spliced, side, old.children[side]));
            self.paint(spliced, old.is_red);
            parent = if parent == node { spliced } else { parent };
        }
        self.free.push(node);
        if !is_red {
            self.make_up_for_black(parent, side);
        }
    }

    /// The branch on `side` of `parent` has one black node too few.
    fn make_up_for_black(&mut self, mut parent: usize, mut side: usize) {
        while parent != NIL && !self.is_red(self.child(parent, side)) {
            if self.is_red(self.child(parent, 1 - side)) {
                self.paint(self.child(parent, 1 - side), false);
                self.paint(parent, true);
                self.lower(parent, side);
            }
            let mut sibling = self.child(parent, 1 - side);
            let [near, far] = [side, 1 - side].map(|side| self.child(sibling, side));
            if !self.is_red(near) && !self.is_red(far) {
                self.paint(sibling, true);
                (parent, side) = (self.parent(parent), self.side(parent));
                continue;
            } else if !self.is_red(far) {
                self.paint(sibling, true);
                self.lower(sibling, 1 - side);
                sibling = near;
            }
            self.paint(sibling, self.is_red(parent));
            self.paint(parent, false);
            self.paint(self.child(sibling, 1 - side), false);
            return self.lower(parent, side);
        }
        self.paint(if parent == NIL { self.root } else { self.child(parent, side) }, false);
    }

    /// Rotates `node` down to `side`.
    fn lower(&mut self, node: usize, side: usize) {
        let riser = self.child(node, 1 - side);
        self.attach(self.parent(node), self.side(node), riser);
        self.attach(node, 1 - side, self.child(riser, side));
        self.attach(riser, side, node);
    }

    fn attach(&mut self, parent: usize, side: usize, node: usize) {
        *(if parent == NIL { &mut self.root } else { &mut self.nodes[parent].children[side] }) =
            node;
        if node != NIL {
            self.nodes[node].parent = parent;
        }
    }

    fn side(&self, node: usize) -> usize {
        usize::from(self.child(self.parent(node), RIGHT) == node)
    }

    fn parent(&self, node: usize) -> usize {
        self.nodes[node].parent
    }

    fn child(&self, node: usize, side: usize) -> usize {
        self.nodes[node].children[side]
    }

    fn is_red(&self, node: usize) -> bool {
        self.nodes[node].is_red
    }

    fn paint(&mut self, node: usize, is_red: bool) {
        self.nodes[node].is_red = is_red;
    }
}
