//! Disjoint sets of indices, with path halving.

/// A partition of the indices from 0 to a count. It stores the parent of each, and a set's root is its smallest index.
pub(crate) struct UnionFind(Vec<u32>);

impl UnionFind {
    pub fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    /// The root of the set that contains `index`.
    pub fn find(&mut self, mut index: u32) -> u32 {
        while self.0[index as usize] != index {
            let grandparent: u32 = self.0[self.0[index as usize] as usize];
            self.0[index as usize] = grandparent;
            index = grandparent;
        }
        index
    }

    pub fn join(&mut self, a: u32, b: u32) {
        let [a, b]: [u32; 2] = [self.find(a), self.find(b)];
        self.0[a.max(b) as usize] = a.min(b);
    }
}
