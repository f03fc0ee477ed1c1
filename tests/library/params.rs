use yinline::engine::{Param, Settings};

#[test]
fn text_converts_back_to_the_same_text() {
    for &param in Param::ALL {
        let (low, high) = param.range().into_inner();
        assert_eq!(param.parse(&param.format(param.default_value())), Ok(param.default_value()));
        for step in 0..=997 {
            let text = param.format(low + (high - low) * step as f32 / 997.0);
            assert_eq!(param.format(param.parse(&text).unwrap()), text);
        }
    }
}

#[test]
fn values_are_read_as_people_type_them() {
    let cases = [
        (Param::Threshold, &["-12", " -12 dB ", "−12dBFS", "-12,0"][..], -12.0),
        (Param::Ratio, &["4:1", "4 : 1", "4"], 4.0),
        (Param::Attack, &["0,5", ".5 ms", "0,500"], 0.5),
        (Param::Release, &["1.5 s", "1 500"], 1500.0),
        (Param::Comp, &["ON", "true", "1"], 1.0),
        (Param::ScHighpass, &["Off", "0"], 0.0),
        (Param::Mulaw, &["G.711", "g711"], 3.0),
        (Param::Detector, &["Smooth branching", "smooth_branching"], 3.0),
    ];
    for (param, texts, value) in cases {
        texts.iter().for_each(|text| assert_eq!(param.parse(text), Ok(value), "{text}"));
    }
}

#[test]
fn a_mistake_names_the_cause_and_the_cure() {
    let cases = [
        ("ratio=0.5", "1.00:1 to"),
        ("rato=2", "ratio"),
        ("ratio", "ID=VALUE"),
        ("range=tuba", "voice"),
        ("gate=nan", "dB"),
        ("release=1,000", "ms"),
    ];
    for (assignment, hint) in cases {
        let message = Settings::default().assign(assignment).unwrap_err().to_string();
        assert!(message.contains(hint), "{message}");
    }
}
