//! What the views share: cutting up space, axes, and a few marks.

use std::ops::RangeInclusive;

use egui::{
    Align2, Color32, FontId, Mesh, Painter, Pos2, Rect, Role, Sense, Shape, Stroke, Ui, WidgetInfo, pos2, remap, vec2,
};

use crate::editor::theme;

/// Takes a piece off `rect`, and a gap after it.
pub fn cut_right(rect: &mut Rect, width: f32, gap: f32) -> Rect {
    let piece = rect.with_min_x(rect.right() - width);
    rect.max.x -= width + gap;
    piece
}

pub fn cut_left(rect: &mut Rect, width: f32, gap: f32) -> Rect {
    let piece = rect.with_max_x(rect.left() + width);
    rect.min.x += width + gap;
    piece
}

pub fn cut_top(rect: &mut Rect, height: f32, gap: f32) -> Rect {
    let piece = rect.with_max_y(rect.top() + height);
    rect.min.y += height + gap;
    piece
}

pub fn cut_bottom(rect: &mut Rect, height: f32, gap: f32) -> Rect {
    let piece = rect.with_min_y(rect.bottom() - height);
    rect.max.y -= height + gap;
    piece
}

/// Paints the ground of a view, with a title unless that is empty.
pub fn card(ui: &Ui, rect: Rect, title: &str) {
    ui.painter().rect_filled(rect, theme::RADIUS, theme::CARD);
    ui.painter().text(rect.left_top() + vec2(10.0, 7.0), Align2::LEFT_TOP, title, theme::SMALL, theme::MUTED);
}

/// `rect` less a margin on each side, clockwise from the top.
pub fn inset(rect: Rect, [top, right, bottom, left]: [f32; 4]) -> Rect {
    Rect::from_min_max(rect.min + vec2(left, top), rect.max - vec2(right, bottom))
}

/// Tells a screen reader what is painted in `rect`.
pub fn describe(ui: &Ui, rect: Rect, id: &str, text: impl Fn() -> String) -> egui::Response {
    let response = ui.interact(rect, ui.scope_id().with(id), Sense::hover());
    response.widget_info(|| WidgetInfo::labeled(Role::Label, true, text()));
    response
}

/// Captioned values, set from the right end of `rect` as far as they fit.
pub fn figures(ui: &Ui, mut rect: Rect, figures: &[(&str, String, f32)]) {
    let fitting = (1..=figures.len())
        .take_while(|&count| figures[..count].iter().map(|figure| figure.2).sum::<f32>() <= rect.width())
        .count();
    for (caption, value, width) in figures[..fitting].iter().rev() {
        let cell = cut_right(&mut rect, *width, 0.0);
        ui.painter().text(cell.left_top() + vec2(0.0, 3.0), Align2::LEFT_TOP, caption, theme::SMALL, theme::FAINT);
        ui.painter().text(
            cell.left_bottom() - vec2(0.0, 3.0),
            Align2::LEFT_BOTTOM,
            value,
            FontId::proportional(15.0),
            theme::TEXT,
        );
        describe(ui, cell, caption, || format!("{caption} {value}"));
    }
}

/// A rectangle with a scale on each axis: from left to right, and from bottom to top.
pub struct Plot {
    pub rect: Rect,
    pub xs: RangeInclusive<f32>,
    pub ys: RangeInclusive<f32>,
    /// Paints within the rectangle.
    pub inside: Painter,
    pub outside: Painter,
}

impl Plot {
    pub fn new(ui: &Ui, rect: Rect, xs: RangeInclusive<f32>, ys: RangeInclusive<f32>) -> Self {
        Self { rect, xs, ys, inside: ui.painter_at(rect), outside: ui.painter().clone() }
    }

    pub fn x(&self, x: f32) -> f32 {
        remap(x, self.xs.clone(), self.rect.x_range())
    }

    /// Stays near the rectangle, even for minus infinity.
    pub fn y(&self, y: f32) -> f32 {
        let share = (y - self.ys.start()) / (self.ys.end() - self.ys.start());
        self.rect.bottom() - share.clamp(-0.5, 1.5) * self.rect.height()
    }

    pub fn at(&self, x: f32, y: f32) -> Pos2 {
        pos2(self.x(x), self.y(y))
    }

    pub fn x_at(&self, position: f32) -> f32 {
        remap(position, self.rect.x_range(), self.xs.clone())
    }

    /// The value of x at every point of the width.
    pub fn columns(&self) -> impl Iterator<Item = f32> {
        (0..=self.rect.width() as usize).map(|column| self.x_at(self.rect.left() + column as f32))
    }

    pub fn x_line(&self, x: f32, label: &str) {
        self.inside.vline(self.x(x), self.rect.y_range(), Stroke::new(1.0, theme::GRID));
        self.outside.text(
            pos2(self.x(x), self.rect.bottom() + 4.0),
            Align2::CENTER_TOP,
            label,
            theme::SMALL,
            theme::FAINT,
        );
    }

    pub fn y_line(&self, y: f32, label: &str) {
        self.outside.hline(self.rect.x_range(), self.y(y), Stroke::new(1.0, theme::GRID));
        self.outside.text(
            pos2(self.rect.left() - 6.0, self.y(y)),
            Align2::RIGHT_CENTER,
            label,
            theme::SMALL,
            theme::FAINT,
        );
    }

    pub fn dashes(&self, from: Pos2, to: Pos2, colour: Color32) {
        self.inside.extend(Shape::dashed_line(&[from, to], Stroke::new(1.0, colour), 4.0, 4.0));
    }

    /// Fills between a line and the height `base`, fading from one colour to the other.
    pub fn fill(&self, line: &[Pos2], base: f32, [at_line, at_base]: [Color32; 2]) {
        let mut mesh = Mesh::default();
        for (n, &point) in (0..).zip(line) {
            mesh.colored_vertex(
                point,
                at_base.lerp_to_gamma(at_line, ((point.y - base).abs() / self.rect.height()).min(1.0)),
            );
            mesh.colored_vertex(pos2(point.x, base), at_base);
            if n > 0 {
                mesh.add_triangle(2 * n - 2, 2 * n - 1, 2 * n);
                mesh.add_triangle(2 * n - 1, 2 * n, 2 * n + 1);
            }
        }
        self.inside.add(mesh);
    }

    /// Text on a patch of the ground, moved inside the plot if need be.
    pub fn tag(&self, at: Pos2, anchor: Align2, text: String, colour: Color32) -> Rect {
        let text = self.inside.layout_no_wrap(text, theme::SMALL, colour);
        let mut rect = anchor.anchor_size(at, text.size() + vec2(8.0, 2.0));
        rect = rect
            .translate((self.rect.min - rect.min).max(vec2(0.0, 0.0)) + (self.rect.max - rect.max).min(vec2(0.0, 0.0)));
        self.inside.rect_filled(rect, 3, theme::CARD.gamma_multiply(0.85));
        self.inside.galley(rect.min + vec2(4.0, 1.0), text, colour);
        rect
    }

    pub fn notice(&self, text: &str) {
        self.inside.text(self.rect.center(), Align2::CENTER_CENTER, text, theme::BODY, theme::FAINT);
    }
}
