//! What the formats of named arrays share. A reader lists a file's variables, and `matrix` makes samples of one.

mod choice;
pub mod dense;
pub mod matrix;
pub mod packing;
pub mod sparse;
pub mod variable;
