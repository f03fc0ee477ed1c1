use std::io::Read;
use std::process::Stdio;

use serde_json::Value;

use crate::harness::{Outcome, Sandbox, doubles, project};

#[test]
fn every_vector_matches_sptk() {
    let sandbox = Sandbox::new();
    for folder in ["tests/vectors", "tests/vectors/support"].map(project) {
        let file = |name: &str| std::fs::read(folder.join(name)).unwrap();
        let cases: Vec<Value> = serde_json::from_slice(&file("cases.json")).unwrap();
        assert!(cases.len() > 20);
        for case in cases {
            let name = &case["name"];
            let words = case["command"].as_array().unwrap().iter().flat_map(Value::as_str);
            let got = Outcome::of(sandbox.command("yinline sptk").args(words), &file(case["input"].as_str().unwrap()));
            if case["fails"] == true {
                assert!(matches!(got.status, Some(1 | 2)) && !got.messages.is_empty(), "{name}");
                continue;
            }
            let path = case["expected"].as_str().unwrap();
            let expected = file(path);
            assert_eq!((got.status, got.bytes.len()), (Some(0), expected.len()), "{name}: {}", got.messages);
            if path.ends_with(".f64") {
                let got = doubles(&got.bytes);
                let expected = doubles(&expected);
                let limit =
                    case["tolerance"].as_f64().unwrap_or(1e-9) * expected.iter().fold(0.0, |peak, x| x.abs().max(peak));
                assert!(got.iter().zip(expected).all(|(got, expected)| (got - expected).abs() <= limit), "{name}");
            } else {
                assert_eq!(got.bytes, expected, "{name}");
            }
        }
    }
}

#[test]
fn a_pipeline_finds_the_pole_of_a_sine() {
    let sandbox = Sandbox::new();
    let mut stream = Vec::new();
    for command in ["sin -l 4000 -p 6", "frame -l 2000 -p 4000 -n 1", "window -l 2000", "lpc -l 2000 -m 2", "x2x +da"] {
        stream = Outcome::of(&mut sandbox.command(&format!("yinline sptk {command}")), &stream).bytes;
    }
    let model: Vec<f64> = String::from_utf8(stream).unwrap().lines().map(|line| line.parse().unwrap()).collect();
    assert!((model[1] + 1.0).abs() < 1e-4 && (model[2] - 1.0).abs() < 1e-4, "{model:?}");
}

#[cfg(unix)]
#[test]
fn a_link_named_after_a_command_acts_as_it() {
    let sandbox = Sandbox::new();
    std::os::unix::fs::symlink(crate::harness::PROGRAM, sandbox.path("sin")).unwrap();
    let got = Outcome::of(sandbox.tool(sandbox.path("sin")).args(["-l", "9", "-l", "2", "-p", "4"]), &[]);
    assert_eq!(doubles(&got.bytes), [0.0, 1.0]);
}

#[test]
fn a_closed_pipe_ends_an_endless_stream_quietly() {
    let sandbox = Sandbox::new();
    let mut child = sandbox.command("yinline sptk sin").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 80]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn what_is_not_supported_is_refused_by_name() {
    let sandbox = Sandbox::new();
    for (command, hint) in [
        ("acorr -l 2000000000", "16777216"),
        ("lpc -l 8 -m 8", "0 to 7"),
        ("fftr -l 100", "power of two"),
        ("window -w 9", "-w 9"),
        ("x2x +ed", "'e'"),
        ("lpc -Z", "-Z"),
    ] {
        sandbox.run(&format!("yinline sptk {command}")).refused(2, hint);
    }
}
