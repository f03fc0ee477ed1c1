//! Colours and type.
//!
//! Hue means tuning and nothing else: blue is flat, orange is sharp, and mint, the brightest, is in
//! tune. Each is backed by a word or a position, so nothing depends on seeing colour.

use std::sync::Arc;

use egui::{
    Color32, Context, CornerRadius, FontData, FontDefinitions, FontFamily, FontId, Frame, Id, Margin, Panel, Stroke,
    TextStyle, Theme, vec2,
};

use crate::dsp::tuner::IN_TUNE_CENTS;
use crate::lettering::system_fonts;

pub const BACKGROUND: Color32 = Color32::from_rgb(0x0d, 0x0f, 0x14);
pub const BAR: Color32 = Color32::from_rgb(0x17, 0x1a, 0x22);
pub const CARD: Color32 = Color32::from_rgb(0x13, 0x16, 0x1d);
pub const RAISED: Color32 = Color32::from_rgb(0x25, 0x2a, 0x36);
pub const GRID: Color32 = Color32::from_rgb(0x20, 0x24, 0x2f);
pub const LINE: Color32 = Color32::from_rgb(0x39, 0x40, 0x50);
pub const FAINT: Color32 = Color32::from_rgb(0x7b, 0x84, 0x98);
pub const MUTED: Color32 = Color32::from_rgb(0xa3, 0xab, 0xbd);
pub const TEXT: Color32 = Color32::from_rgb(0xec, 0xef, 0xf5);
/// Whatever the user can set.
pub const ACCENT: Color32 = Color32::from_rgb(0xb3, 0xa6, 0xff);
pub const IN_TUNE: Color32 = Color32::from_rgb(0x8c, 0xf5, 0xc8);
pub const FLAT: Color32 = Color32::from_rgb(0x4d, 0x9d, 0xff);
pub const SHARP: Color32 = Color32::from_rgb(0xff, 0x95, 0x3d);
pub const WARNING: Color32 = Color32::from_rgb(0xff, 0x7a, 0x8a);

pub const MARGIN: i8 = 14;
pub const GAP: f32 = 10.0;
pub const RADIUS: u8 = 8;
pub const SMALL: FontId = FontId::proportional(11.0);
pub const BODY: FontId = FontId::proportional(13.0);

const BOLD: &str = "bold";

pub fn bold(size: f32) -> FontId {
    FontId::new(size, FontFamily::Name(BOLD.into()))
}

/// The colour of an error in cents.
pub fn tuning(cents: f64) -> Color32 {
    let off = ((cents.abs() - IN_TUNE_CENTS) / 12.0).clamp(0.0, 1.0) as f32;
    IN_TUNE.lerp_to_gamma(if cents < 0.0 { FLAT } else { SHARP }, off.sqrt())
}

/// A strip across the window.
pub fn bar(panel: Panel, height: f32) -> Panel {
    panel.exact_size(height).resizable(false).frame(Frame::new().fill(BAR).inner_margin(Margin::symmetric(MARGIN, 0)))
}

fn fonts() -> FontDefinitions {
    let mut fonts = FontDefinitions::default();
    let own: [(&str, &[u8]); 3] = [
        ("medium", include_bytes!("../../assets/fonts/Inter-Medium.otf")),
        ("accidentals", include_bytes!("../../assets/fonts/NotoMusic-Accidentals.ttf")),
        (BOLD, include_bytes!("../../assets/fonts/Inter-SemiBold.otf")),
    ];
    for (name, bytes) in own {
        let mut font = FontData::from_static(bytes);
        if name == "accidentals" {
            // They are drawn to sit on a stave, lower than letters do.
            font.tweak.scale = 1.1;
            font.tweak.y_offset_factor = -0.2;
        }
        fonts.font_data.insert(name.into(), font.into());
    }
    // egui's own stay behind ours, for the names of files and devices.
    let plain = fonts.families.entry(FontFamily::Proportional).or_default();
    plain.splice(..0, ["medium".into(), "accidentals".into()]);
    let heavy = [vec![BOLD.into()], plain.clone()].concat();
    fonts.families.insert(FontFamily::Name(BOLD.into()), heavy);
    fonts
}

/// Lets the system's fonts draw the letters that the built-in ones lack. Call it in every frame; it acts in the first.
///
/// It is not part of [`install`] because it asks for a frame, and an X11 window that asks before it is shown stays blank.
pub fn add_system_fonts(ctx: &Context) {
    let is_added =
        ctx.data_mut(|data| std::mem::replace(data.get_temp_mut_or_default(Id::unique("system fonts")), true));
    if !is_added {
        ctx.set_font_providers(vec![Arc::new(system_fonts())]);
    }
}

pub fn install(ctx: &Context) {
    ctx.set_fonts(fonts());
    ctx.set_theme(Theme::Dark);
    // The zoom is a stored preference, and the host's shortcuts are the host's.
    ctx.options_mut(|options| options.zoom_with_keyboard = false);
    ctx.all_styles_mut(|style| {
        style.text_styles.extend([(TextStyle::Body, BODY), (TextStyle::Button, BODY), (TextStyle::Small, SMALL)]);
        style.text_styles.insert(TextStyle::Heading, FontId::proportional(16.0));
        style.interaction.selectable_labels = false;
        let spacing = &mut style.spacing;
        spacing.item_spacing = vec2(6.0, 4.0);
        spacing.button_padding = vec2(9.0, 3.0);
        spacing.interact_size = vec2(26.0, 24.0);
        spacing.tooltip_width = 280.0;
        spacing.menu_margin = Margin::same(8);

        let visuals = &mut style.visuals;
        visuals.panel_fill = BAR;
        visuals.window_fill = BAR;
        visuals.extreme_bg_color = BACKGROUND;
        visuals.window_stroke = Stroke::new(1.0, LINE);
        visuals.menu_corner_radius = RADIUS.into();
        visuals.weak_text_color = Some(FAINT);
        visuals.error_fg_color = WARNING;
        visuals.selection.bg_fill = RAISED.lerp_to_gamma(ACCENT, 0.25);
        visuals.selection.stroke = Stroke::new(1.0, TEXT);
        let widgets = &mut visuals.widgets;
        for (widget, fill, text) in [
            (&mut widgets.noninteractive, BAR, MUTED),
            (&mut widgets.inactive, RAISED, TEXT),
            (&mut widgets.hovered, LINE, TEXT),
            (&mut widgets.active, LINE, TEXT),
            (&mut widgets.open, LINE, TEXT),
        ] {
            widget.bg_fill = fill;
            widget.weak_bg_fill = fill;
            widget.fg_stroke = Stroke::new(1.0, text);
            widget.bg_stroke = Stroke::NONE;
            widget.corner_radius = CornerRadius::same(6);
            widget.expansion = 0.0;
        }
        widgets.noninteractive.bg_stroke = Stroke::new(1.0, GRID);
    });
}
