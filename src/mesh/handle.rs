//! Typed handles, and lists that they index.

use std::ops::{Deref, DerefMut, Index, IndexMut};

macro_rules! handle {
    ($(#[$doc:meta])* $handle:ident, $(#[$list_doc:meta])* $list:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $handle(pub u32);

        impl $handle {
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        $(#[$list_doc])*
        #[derive(Clone, Debug, Default)]
        pub struct $list<T>(pub Vec<T>);

        impl<T: Clone> $list<T> {
            pub fn filled(value: T, count: usize) -> Self {
                Self(vec![value; count])
            }
        }

        impl<T> Index<$handle> for $list<T> {
            type Output = T;

            #[inline]
            fn index(&self, handle: $handle) -> &T {
                &self.0[handle.index()]
            }
        }

        impl<T> IndexMut<$handle> for $list<T> {
            #[inline]
            fn index_mut(&mut self, handle: $handle) -> &mut T {
                &mut self.0[handle.index()]
            }
        }

        impl<T> Deref for $list<T> {
            type Target = [T];

            fn deref(&self) -> &[T] {
                &self.0
            }
        }

        impl<T> DerefMut for $list<T> {
            fn deref_mut(&mut self) -> &mut [T] {
                &mut self.0
            }
        }
    };
}

handle!(
    /// A vertex of an editable mesh. Edits never renumber.
    VertexId,
    /// One value for each vertex, removed ones included.
    PerVertex
);
handle!(
    /// A face of an editable mesh. Edits never renumber.
    FaceId,
    /// One value for each face, removed ones included.
    PerFace
);
