//! Keeping what events carry, so that an event itself stays small and nothing is allocated for it.

use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

use slab::Slab;

pub(super) struct Store<T>(Slab<T>);

/// Stands for an item until that is taken out.
#[derive(Clone, Copy)]
pub(super) struct Handle<T>(u32, PhantomData<T>);

impl<T> Default for Store<T> {
    fn default() -> Self {
        Self(Slab::new())
    }
}

impl<T> Store<T> {
    pub(super) fn put(&mut self, item: T) -> Handle<T> {
        Handle(self.0.insert(item) as u32, PhantomData)
    }

    pub(super) fn take(&mut self, handle: Handle<T>) -> T {
        self.0.remove(handle.0 as usize)
    }

    pub(super) fn take_all(&mut self) -> Vec<T> {
        self.0.drain().collect()
    }
}

impl<T> Index<Handle<T>> for Store<T> {
    type Output = T;

    fn index(&self, handle: Handle<T>) -> &T {
        &self.0[handle.0 as usize]
    }
}

impl<T> IndexMut<Handle<T>> for Store<T> {
    fn index_mut(&mut self, handle: Handle<T>) -> &mut T {
        &mut self.0[handle.0 as usize]
    }
}
