//! Shuffling a stream in bounded memory.

use rand::Rng as _;

use crate::seed::Rng;

/// Passes `items` through a buffer of `capacity`, from which each leaves at a random turn.
/// If they all fit in the buffer, every order is equally likely.
pub fn buffered<T>(items: impl Iterator<Item = T>, capacity: usize, mut rng: Rng) -> impl Iterator<Item = T> {
    let (mut items, mut buffer) = (items.fuse(), Vec::new());
    std::iter::from_fn(move || {
        buffer.extend(items.by_ref().take(capacity - buffer.len()));
        (!buffer.is_empty()).then(|| buffer.swap_remove(rng.random_range(0..buffer.len())))
    })
}
