//! The step that causes a failure is on the screen.
