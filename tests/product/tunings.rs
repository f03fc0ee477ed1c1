use crate::harness::{Sandbox, column, median, numbers, shared};
use crate::signal::{SAW, cents, key_hz, tone};

const JUST: &str = "! just.scl\nJuste, à cinq\n 7\n!\n9/8\n5/4\n4/3\n3/2\n5/3\n15/8\n2/1\n";

#[test]
fn every_expected_frequency_holds_and_every_bad_file_is_refused_by_line() {
    let Some(folder) = shared("tunings") else { return };
    let sandbox = Sandbox::new();
    let read = |name: &str| std::fs::read_to_string(folder.join(name)).unwrap();
    for row in read("expected.csv").lines().skip(1) {
        let [scl, kbm, key, hz] = row.split(',').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let map = (!kbm.is_empty()).then(|| read(kbm).parse().unwrap());
        let scala = yinline::dsp::tuning::Scala::new(&read(scl).parse().unwrap(), map.as_ref());
        let found = scala.tuning(0, yinline::dsp::Hz(440.0)).frequency(key.parse().unwrap());
        assert!(
            found.map_or(hz.is_empty(), |found| cents(found.0, hz.parse().unwrap()).abs() < 0.001),
            "{row}: {found:?}"
        );
    }
    sandbox.write("just.scl", JUST);
    for (file, flags, line) in [
        ("badnote.scl", "--scl", 12),
        ("missingnote.scl", "--scl", 21),
        ("garbage-key.kbm", "--scl just.scl --kbm", 26),
    ] {
        sandbox.write(file, read(&format!("bad/{file}")));
        sandbox.run(&format!("yinline tuning {flags} {file}")).refused(1, &format!("line {line}:"));
    }
}

#[test]
fn a_scale_is_the_same_in_any_encoding_and_an_oversized_one_is_refused() {
    let sandbox = Sandbox::new();
    let marked = format!("\u{feff}{}", JUST.replace('\n', "\r\n"));
    let variants: [Vec<u8>; 6] = [
        JUST.into(),
        marked.clone().into(),
        JUST.replace('\n', "\r").into(),
        JUST.chars().map(|c| c as u8).collect(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        JUST.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for bytes in variants {
        sandbox.write("just.scl", bytes);
        let table = sandbox.text("yinline tuning --scl just.scl --set key=Bb --set a4=415");
        let hz = numbers(&table, "hz");
        let root = 415.0 / 440.0 * key_hz(70.0);
        assert!(table.starts_with("midi,note,hz\n0,C-1,") && hz.len() == 128);
        assert!([(70, 1.0), (74, 1.5), (63, 0.5)].iter().all(|&(key, ratio)| (hz[key] - ratio * root).abs() < 1e-4));
    }
    sandbox.write("white.kbm", "12 0 127 60 69 440 7 0 x 1 x 2 3 x 4 x 5 x 6".replace(' ', "\n"));
    assert_eq!(
        column(&sandbox.text("yinline tuning --scl just.scl --kbm white.kbm"), "hz")[60..63],
        [Some(264.0), None, Some(297.0)]
    );
    sandbox.write("long.scl", "!\n".repeat(600_000));
    sandbox.run("yinline tuning --scl long.scl").refused(1, "line 524289: ");
    sandbox.run("yinline tuning --set temperament=scala").refused(2, "--scl");
}

#[test]
fn the_csv_and_the_terminal_honour_the_tuning_and_the_strings() {
    let sandbox = Sandbox::new();
    sandbox.wav("third.wav", 48_000, &[&tone(48_000.0, 1.0, 550.0, SAW)]);
    let rows = sandbox.text("yinline pitch third.wav --set temperament=meantone");
    assert!(median(numbers(&rows, "cents")).abs() < 0.1 && rows.matches(",C#5,").count() > 190);
    let second_line =
        |flags| sandbox.text(&format!("yinline tune --file third.wav {flags}")).lines().nth(1).unwrap().to_owned();
    let tempered = second_line("--set temperament=meantone");
    let violin = second_line("--strings violin");
    assert!(tempered.starts_with("C#5") && tempered.ends_with("in tune"), "{tempered}");
    assert!(violin.contains("-315.6 c  tune up") && violin.ends_with("G3  D4  A4  [E5]"), "{violin}");
}
