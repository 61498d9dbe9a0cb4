//! Labels and units of the result.

use crate::frame::Figure;
use crate::frame::Unit::{Count, Number, Percent, Plain};

#[rustfmt::skip]
pub const FIGURES: &[Figure] = &[
    Figure::new("benchmark", "Benchmark", Plain),
    Figure::new("best_model", "Best model", Plain),
    Figure::new("best_rmse_improvement", "Its mean RMSE improvement", Percent),
    Figure::new("fits", "Fits made", Count),
    Figure::new("horizon", "Years ahead", Plain),
    Figure::new("first_age", "First age", Plain),
    Figure::new("last_age", "Last age", Plain),
    Figure::new("age", "Age", Plain),
    Figure::new("decade", "Decade", Plain),
    Figure::new("cells", "Cells scored", Count),
    Figure::new("rmse", "RMSE", Number),
    Figure::new("mae", "Mean absolute error", Number),
    Figure::new("bias", "Bias", Number),
    Figure::new("mape", "Mean absolute percentage error", Percent),
    Figure::new("yearly_rmse", "Mean yearly RMSE", Number),
    Figure::new("rmse_improvement", "RMSE improvement", Percent),
    Figure::new("mae_improvement", "MAE improvement", Percent),
    Figure::new("coverage", "Interval coverage", Percent),
    Figure::new("level", "Interval level", Percent),
    Figure::new("wins", "Populations won", Count),
    Figure::new("statistic", "Diebold-Mariano statistic", Number),
    Figure::new("p_value", "p-value", Number),
];
