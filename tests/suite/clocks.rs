//! Clocks that count entries and moves.
