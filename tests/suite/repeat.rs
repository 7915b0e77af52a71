//! Answers do not depend on the machine or its load.
