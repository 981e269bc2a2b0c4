//! Scratch space that parallel loops borrow, so that they allocate once.

use std::ops::{Deref, DerefMut};
use std::sync::{Mutex, PoisonError};

/// Holds idle scratch values. Which one a task gets varies from run to run, so what
/// an earlier task left in it must never affect a result.
#[derive(Default)]
pub struct Pool<T>(Mutex<Vec<T>>);

/// A value on loan from a [`Pool`].
pub struct Loan<'a, T: Default> {
    pool: &'a Pool<T>,
    value: T,
}

impl<T: Default> Pool<T> {
    pub fn borrow(&self) -> Loan<'_, T> {
        let value = self.0.lock().unwrap_or_else(PoisonError::into_inner).pop().unwrap_or_default();
        Loan { pool: self, value }
    }
}

impl<T: Default> Drop for Loan<'_, T> {
    fn drop(&mut self) {
        let value = std::mem::take(&mut self.value);
        self.pool.0.lock().unwrap_or_else(PoisonError::into_inner).push(value);
    }
}

impl<T: Default> Deref for Loan<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T: Default> DerefMut for Loan<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.value
    }
}
