//! Random streams, vector kernels, linear algebra, solvers and statistics. Nothing here knows of insurance.

pub mod arima;
pub mod band;
pub mod elementary;
pub mod evolution;
pub mod histogram;
pub mod householder;
pub mod joint_moments;
pub mod linear_algebra;
pub mod newton;
pub mod normal_kernel;
pub mod optimise;
pub mod quadratic;
pub mod quadrature;
pub mod random;
pub mod random_walk;
pub mod regression;
pub mod samplers;
pub mod selection;
pub mod simd;
pub mod slices;
pub mod small_matrix;
pub mod solvers;
pub mod special;
pub mod statistics;
pub mod tail;
mod ziggurat;
