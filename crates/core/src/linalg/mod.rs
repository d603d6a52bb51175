//! Small dense solves, eigenvalues and the acceleration of fixed-point iterations.

pub(crate) mod anderson;
pub(crate) mod block_anderson;
pub(crate) mod deflation;
pub(crate) mod eigen;
pub(crate) mod ldl;
