//! The newer forms of the language against the same specs written out.
