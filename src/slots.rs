//! A slot map: each value has a small number, which is used again after the value is removed.

use std::collections::VecDeque;

#[derive(Clone, Debug)]
pub(crate) struct Slots<T> {
    all: Vec<Option<T>>,
    /// Oldest first, so that a number stays unused for as long as it can.
    free: VecDeque<u32>,
}

impl<T> Default for Slots<T> {
    fn default() -> Self {
        Self { all: Vec::new(), free: VecDeque::new() }
    }
}

impl<T> Slots<T> {
    /// The number that the next [`add`](Self::add) gives.
    pub fn next_number(&self) -> u32 {
        self.free.front().copied().unwrap_or(self.all.len() as u32)
    }

    pub fn add(&mut self, value: T) -> u32 {
        let number: u32 = self.next_number();
        match self.free.pop_front() {
            Some(_) => self.all[number as usize] = Some(value),
            None => self.all.push(Some(value)),
        }
        number
    }

    pub fn remove(&mut self, number: u32) -> Option<T> {
        let value: T = self.all.get_mut(number as usize)?.take()?;
        self.free.push_back(number);
        Some(value)
    }

    pub fn get(&self, number: u32) -> Option<&T> {
        self.all.get(number as usize)?.as_ref()
    }

    pub fn get_mut(&mut self, number: u32) -> Option<&mut T> {
        self.all.get_mut(number as usize)?.as_mut()
    }

    /// Every number is below this.
    pub fn end(&self) -> u32 {
        self.all.len() as u32
    }

    /// Forgets the unused numbers above the last one in use, and gives back their memory.
    pub fn shrink(&mut self) {
        while self.all.pop_if(|last| last.is_none()).is_some() {}
        let end: u32 = self.end();
        self.free.retain(|&number| number < end);
        self.all.shrink_to_fit();
        self.free.shrink_to_fit();
    }

    /// How many numbers are in use.
    pub fn len(&self) -> usize {
        self.all.len() - self.free.len()
    }

    pub fn numbers(&self) -> impl Iterator<Item = u32> {
        (0..self.end()).filter(|&number| self.get(number).is_some())
    }
}

/// For a number that the caller knows to be in use.
impl<T> std::ops::Index<u32> for Slots<T> {
    type Output = T;

    fn index(&self, number: u32) -> &T {
        self.get(number).expect("the number is in use")
    }
}

impl<T> std::ops::IndexMut<u32> for Slots<T> {
    fn index_mut(&mut self, number: u32) -> &mut T {
        self.get_mut(number).expect("the number is in use")
    }
}

/// The element at `index`. A list that is too short is first filled up with defaults.
pub(crate) fn get_or_default<T: Default>(list: &mut Vec<T>, index: usize) -> &mut T {
    list.resize_with(list.len().max(index + 1), T::default);
    &mut list[index]
}
