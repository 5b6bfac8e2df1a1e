//! Time against the number of nodes.

use std::error::Error;
use std::path::Path;

use plotters::prelude::{
    BLACK, ChartBuilder, Color, IntoDrawingArea, IntoLogRange, LineSeries, PathElement, RGBColor,
    SVGBackend, SeriesLabelPosition, WHITE,
};

/// Okabe and Ito's, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 3] = [RGBColor(0, 158, 115), RGBColor(0, 114, 178), RGBColor(213, 94, 0)];
const FONT: (&str, u32) = ("sans-serif", 17);

pub(crate) fn draw(curves: &[(&str, Vec<(f64, f64)>)], path: &Path) -> Result<(), Box<dyn Error>> {
    let sheet = SVGBackend::new(path, (720, 420)).into_drawing_area();
    sheet.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&sheet)
        .margin(10)
        .margin_right(40)
        .x_label_area_size(50)
        .y_label_area_size(70)
        .build_cartesian_2d((100.0..1e6).log_scale(), (1e-3..1e3).log_scale())?;
    let plain = |number: &f64| format!("{}", (number * 1e3).round() / 1e3);
    chart
        .configure_mesh()
        .max_light_lines(0)
        .label_style(FONT)
        .x_label_formatter(&plain)
        .y_label_formatter(&plain)
        .x_desc("nodes")
        .y_desc("seconds for a simulated hour")
        .draw()?;
    for (place, (name, points)) in curves.iter().enumerate() {
        let style = COLOURS[curves.len() - 1 - place].filled().stroke_width(2);
        let line =
            chart.draw_series(LineSeries::new(points.iter().copied(), style).point_size(3))?;
        line.label(*name).legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
    }
    let mut legend = chart.configure_series_labels();
    legend.position(SeriesLabelPosition::LowerRight).label_font(FONT);
    legend.background_style(WHITE).border_style(BLACK).draw()?;
    Ok(sheet.present()?)
}
