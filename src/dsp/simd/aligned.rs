//! Memory that starts on a cache line, so that whole vectors never straddle two.

use std::ops::{Deref, DerefMut};

const CACHE_LINE: usize = 64;

#[derive(Debug, Clone, Copy, Default)]
#[repr(align(64))]
pub struct CacheAligned<A>(pub A);

#[derive(Debug, Clone)]
pub struct AlignedVec<T> {
    storage: Vec<T>,
    start: usize,
}

impl<T: Copy + Default> AlignedVec<T> {
    pub fn zeros(len: usize) -> Self {
        let max_start = CACHE_LINE / size_of::<T>();
        let mut storage = Vec::<T>::with_capacity(max_start + len);
        let start = storage.as_ptr().align_offset(CACHE_LINE).min(max_start);
        storage.resize(start + len, T::default());
        Self { storage, start }
    }

    /// Becomes `len` zeros. Does not allocate up to the length it was made with.
    pub fn refill(&mut self, len: usize) {
        self.storage.clear();
        self.storage.resize(self.start + len, T::default());
    }
}

impl<T> Deref for AlignedVec<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.storage[self.start..]
    }
}

impl<T> DerefMut for AlignedVec<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.storage[self.start..]
    }
}
