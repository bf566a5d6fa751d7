//! The causes that a program can match: each kind of error, and each notice.

use super::*;
use crate::{Edges, Lens, Viewport};

/// 80 wide and 60 high, seen from the front.
fn triangle() -> Mesh {
    Mesh::from_triangles(&[[0.0, 0.0, 0.0], [80.0, 0.0, 0.0], [0.0, 60.0, 0.0]], &[[0, 1, 2]], Edges::ALL).unwrap()
}

fn front(options: SheetOptions) -> Result<Sheet, SheetError> {
    let mut sheet = Sheet::of_views(&triangle(), &Views::new([Side::Front]), options)?;
    sheet.draw(&triangle())?;
    Ok(sheet)
}

fn camera(lens: Lens) -> View {
    View::look_at([0.0, 0.0, 9.0], [0.0; 3], [0.0, 1.0, 0.0], lens, Viewport::new(100, 100)).unwrap()
}

fn at_scale(paper: f64) -> SheetOptions {
    SheetOptions::default().with_scale(paper, 1.0)
}

#[test]
fn each_error_has_the_kind_of_its_cause() {
    use SheetErrorKind::*;
    for (options, kind) in [
        (at_scale(1.0).with_width_px(0.0), InvalidLineWidth),
        (at_scale(1.0).with_margin_mm(-1.0), InvalidMargin),
        (at_scale(1.0).with_unit_mm(0.0), InvalidUnit),
        (at_scale(f64::NAN), InvalidScale),
        (at_scale(1.0).with_page(Page::new(-1.0, 9.0)), InvalidPage),
        (at_scale(1.0).with_page(Page::A4).with_margin_mm(105.0), MarginFillsPage),
        (at_scale(2000.0), SheetTooLarge),
        (at_scale(30.0), ImageTooLarge),
    ] {
        assert_eq!(front(options).and_then(|sheet| sheet.write(Format::Png, Vec::new())).unwrap_err().kind(), kind);
    }
    let of_views = |views: Views| Sheet::of_views(&triangle(), &views, at_scale(1.0)).unwrap_err().kind();
    assert_eq!(of_views(Views::new([])), NoViews);
    assert_eq!(of_views(Views::new([Side::Top]).with_up([0.0; 3])), InvalidView);
    assert_eq!(Sheet::new(&camera(Lens::perspective(1.0, 1.0..20.0)), at_scale(1.0)).unwrap_err().kind(), NotParallel);

    let mut sheet = front(at_scale(1.0)).unwrap();
    assert_eq!(sheet.write(Format::Svg, &mut [0u8; 9][..]).unwrap_err().kind(), Io);
    let clipped = crate::hide_on_cpu(&triangle(), &sheet.views()[0], crate::Pieces::All).unwrap();
    assert_eq!(sheet.add(1, &clipped, None).unwrap_err().kind(), UnknownView);
    assert_eq!(
        dashes::split_dashes(&[vec![glam::DVec2::ZERO, glam::DVec2::X]], 1e-9).unwrap_err().kind(),
        TooManyDashes
    );
}

#[test]
fn notices_carry_the_scale_that_would_fit() {
    let on_a4 = |options: SheetOptions| front(options.with_page(Page::A4)).unwrap().typed_notices();
    let too_large = |paper, fits_if_turned| SheetNotice::DoesNotFit {
        scale: [paper, 1.0],
        fitting_scale: Some([2.0, 1.0]),
        fits_if_turned,
    };
    assert_eq!(on_a4(at_scale(2.0)), []);
    assert_eq!(on_a4(at_scale(3.0)), [too_large(3.0, true)]);
    assert_eq!(on_a4(at_scale(4.0)), [too_large(4.0, false)]);
    assert_eq!(on_a4(SheetOptions::default()), [SheetNotice::NotToScale { fitting_scale: [2.0, 1.0] }]);

    let mut cropped = Sheet::new(&camera(Lens::parallel(10.0, 1.0..20.0)), at_scale(1.0)).unwrap();
    cropped.draw(&triangle()).unwrap();
    assert_eq!(cropped.typed_notices(), [SheetNotice::CroppedByCamera]);
}
