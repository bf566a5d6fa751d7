//! Shader tests.
