//! The sparse tree of black, white and grey cubes.

use glam::IVec3;

use crate::mesh::DisjointSets;
use crate::solid::raster::{around, corner};

/// What a cube holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colour {
    /// None of the solid.
    White,
    /// Nothing but the solid.
    Black,
    /// Some of its surface.
    Grey,
}

#[derive(Clone, Copy)]
enum Node {
    Leaf(Colour),
    /// The index of the first of eight children.
    Parent(u32),
}

/// A cube that is not divided. Grey ones are a single cell.
#[derive(Clone, Copy)]
pub struct Leaf {
    node: u32,
    pub min: IVec3,
    pub size: i32,
    pub colour: Colour,
}

/// A maximal-division octree over the cells from 0 to 2^depth. All space beyond them is white,
/// which is the margin that the root needs at every level.
pub struct Tree {
    pub depth: u32,
    nodes: Vec<Node>,
}

fn octant(cell: IVec3, level: u32) -> u32 {
    (cell.x >> level & 1 | (cell.y >> level & 1) << 1 | (cell.z >> level & 1) << 2) as u32
}

impl Tree {
    /// All white.
    pub fn new(depth: u32) -> Self {
        Self { depth, nodes: vec![Node::Leaf(Colour::White)] }
    }

    #[inline]
    pub fn holds(&self, cell: IVec3) -> bool {
        (cell.x | cell.y | cell.z) >> self.depth == 0
    }

    /// The index and colour of the leaf round a cell.
    #[inline]
    fn find(&self, cell: IVec3) -> Option<(u32, Colour)> {
        let (mut index, mut level) = (self.holds(cell).then_some(0)?, self.depth);
        loop {
            match self.nodes[index as usize] {
                Node::Leaf(colour) => return Some((index, colour)),
                Node::Parent(first) => {
                    level -= 1;
                    index = first + octant(cell, level);
                }
            }
        }
    }

    #[inline]
    pub fn colour(&self, cell: IVec3) -> Colour {
        self.find(cell).map_or(Colour::White, |(_, colour)| colour)
    }

    /// Makes a cell inside the root grey.
    pub fn mark(&mut self, cell: IVec3) {
        let mut index = 0;
        for level in (0..self.depth).rev() {
            let first = match self.nodes[index] {
                Node::Parent(first) => first,
                leaf => {
                    let first = self.nodes.len() as u32;
                    self.nodes[index] = Node::Parent(first);
                    self.nodes.extend([leaf; 8]);
                    first
                }
            };
            index = (first + octant(cell, level)) as usize;
        }
        self.nodes[index] = Node::Leaf(Colour::Grey);
    }

    pub fn paint(&mut self, leaf: &Leaf, colour: Colour) {
        self.nodes[leaf.node as usize] = Node::Leaf(colour);
    }

    /// The leaves that `wanted` lets through, along a space-filling curve.
    pub fn leaves(&self, wanted: impl Fn(Colour) -> bool) -> Vec<Leaf> {
        let (mut leaves, mut open) = (Vec::new(), vec![(0, IVec3::ZERO, 1 << self.depth)]);
        while let Some((node, min, size)) = open.pop() {
            match self.nodes[node as usize] {
                Node::Leaf(colour) => leaves.extend(wanted(colour).then_some(Leaf { node, min, size, colour })),
                Node::Parent(first) => {
                    open.extend(
                        (0..8).rev().map(|child| (first + child, min + corner(child as usize) * size / 2, size / 2)),
                    );
                }
            }
        }
        leaves
    }

    pub fn grey_cells(&self) -> Vec<IVec3> {
        self.leaves(|colour| colour == Colour::Grey).iter().map(|leaf| leaf.min).collect()
    }

    /// The tree without its levels below `depth`: parents there become grey cells.
    pub fn pruned(&self, depth: u32) -> Self {
        let mut nodes = vec![self.nodes[0]];
        let mut level = 0..1;
        for below in (0..=depth).rev() {
            for index in level.clone() {
                let Node::Parent(first) = nodes[index] else { continue };
                if below == 0 {
                    nodes[index] = Node::Leaf(Colour::Grey);
                } else {
                    nodes[index] = Node::Parent(nodes.len() as u32);
                    nodes.extend_from_slice(&self.nodes[first as usize..][..8]);
                }
            }
            level = level.end..nodes.len();
        }
        Self { depth, nodes }
    }

    /// The leaves of `open` colours that no chain of such leaves, touching anywhere, joins to the space
    /// beyond the root, region by region.
    pub fn sealed_regions(&self, open: impl Fn(Colour) -> bool) -> Vec<Vec<Leaf>> {
        let beyond = self.nodes.len() as u32;
        let mut regions = DisjointSets::new(self.nodes.len() + 1);
        let mut leaves = self.leaves(&open);
        // Of two leaves that touch, the smaller finds the larger.
        for leaf in &leaves {
            for step in around().map(|step| step.min(IVec3::ZERO) + step.max(IVec3::ZERO) * leaf.size) {
                match self.find(leaf.min + step) {
                    None => regions.join(leaf.node, beyond),
                    Some((node, colour)) => open(colour) && regions.join(leaf.node, node),
                };
            }
        }
        let outside = regions.root(beyond);
        leaves.retain(|leaf| regions.root(leaf.node) != outside);
        leaves.sort_by_cached_key(|leaf| regions.root(leaf.node));
        leaves.chunk_by(|a, b| regions.root(a.node) == regions.root(b.node)).map(<[Leaf]>::to_vec).collect()
    }
}
