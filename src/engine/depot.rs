//! Keeping what events carry, so that an event itself stays small and nothing is allocated for it.

use std::marker::PhantomData;

pub(super) struct Depot<T> {
    places: Vec<T>,
    free: Vec<u32>,
}

/// Stands for an item until that is taken out.
pub(super) struct Parcel<T>(u32, PhantomData<T>);

impl<T: Copy> Depot<T> {
    #[inline]
    pub(super) fn store(&mut self, item: T) -> Parcel<T> {
        let place = self.free.pop().unwrap_or(self.places.len() as u32);
        match self.places.get_mut(place as usize) {
            Some(old) => *old = item,
            None => self.places.push(item),
        }
        Parcel(place, PhantomData)
    }

    #[inline]
    pub(super) fn take(&mut self, parcel: Parcel<T>) -> T {
        self.free.push(parcel.0);
        self[parcel]
    }

    /// Also those that were taken out.
    pub(super) fn all(&self) -> impl Iterator<Item = Parcel<T>> + use<T> {
        (0..self.places.len() as u32).map(|place| Parcel(place, PhantomData))
    }
}

impl<T> Default for Depot<T> {
    fn default() -> Self {
        Self { places: Vec::new(), free: Vec::new() }
    }
}

impl<T> std::ops::Index<Parcel<T>> for Depot<T> {
    type Output = T;

    fn index(&self, parcel: Parcel<T>) -> &T {
        &self.places[parcel.0 as usize]
    }
}

impl<T> std::ops::IndexMut<Parcel<T>> for Depot<T> {
    fn index_mut(&mut self, parcel: Parcel<T>) -> &mut T {
        &mut self.places[parcel.0 as usize]
    }
}

impl<T> Clone for Parcel<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Parcel<T> {}
