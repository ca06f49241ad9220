//! How matrices are allocated, grown and viewed.

pub mod alloc;
pub mod random;
pub mod row_buffer;
pub mod typed_view;
