//! Real-time priority: from the kernel, from RealtimeKit, or not at all.

use std::sync::mpsc::{Sender, channel};
use std::time::Duration;

use super::window::{MONITOR, Window};
use super::{hears, pulseaudio, sing};
use crate::harness::{PROGRAM, Running, Sandbox, lacks, wait_for};
use crate::signal::SINE;

/// The start of a command line under which the kernel refuses real-time priority.
fn refusing(sandbox: &Sandbox) -> &'static str {
    match sandbox.text("id -u").trim() {
        "0" => "prlimit --rtprio=0 setpriv --bounding-set=-sys_nice",
        _ => "prlimit --rtprio=0",
    }
}

fn real_time_threads(program: &Running) -> usize {
    /// Among the fields of a thread's `stat` that follow its name.
    const POLICY: usize = 38;
    let threads = std::fs::read_dir(format!("/proc/{}/task", program.0.id())).unwrap().flatten();
    let stats = threads.flat_map(|thread| std::fs::read_to_string(thread.path().join("stat")));
    // 1 is SCHED_FIFO, and 2 is SCHED_RR.
    stats.filter(|stat| matches!(stat.rsplit(") ").next().unwrap().split(' ').nth(POLICY), Some("1" | "2"))).count()
}

#[test]
fn the_audio_thread_has_real_time_priority_where_that_is_allowed_and_works_where_it_is_not() {
    if lacks(&["pulseaudio", "paplay", "chrt", "prlimit", "setpriv"]) {
        return;
    }
    let sandbox = Sandbox::new();
    let _sound = (pulseaudio(&sandbox), sing(&sandbox, 440.0, SINE));
    let is_allowed = sandbox.run("chrt -r 5 true").status == Some(0);
    for (prefix, expected) in [(refusing(&sandbox), 0), ("env", usize::from(is_allowed))] {
        let tune = sandbox.start("tune", sandbox.command(prefix).args([PROGRAM, "tune", "--csv"]));
        hears(&sandbox, 440.0);
        wait_for("the priority", || real_time_threads(&tune) == expected);
    }
}

/// It grants nothing, and tells of each thread and priority that it is asked for.
struct RealtimeKit(Sender<(u64, u32)>);

#[zbus::interface(name = "org.freedesktop.RealtimeKit1")]
impl RealtimeKit {
    fn make_thread_realtime(&self, thread: u64, priority: u32) {
        self.0.send((thread, priority)).unwrap();
    }

    #[zbus(property)]
    fn max_realtime_priority(&self) -> i32 {
        3
    }

    #[zbus(property, name = "RTTimeUSecMax")]
    fn longest_run(&self) -> i64 {
        200_000
    }
}

#[test]
fn realtime_kit_is_asked_on_its_own_terms_when_the_kernel_refuses() {
    if lacks(&["pulseaudio", "paplay", "dbus-daemon", "prlimit", "setpriv"]) {
        return;
    }
    let sandbox = Sandbox::new();
    let _sound = (pulseaudio(&sandbox), sing(&sandbox, 440.0, SINE));
    let address = format!("unix:path={}", sandbox.path("system-bus").display());
    let _bus =
        sandbox.start("bus", &mut sandbox.command(&format!("dbus-daemon --session --nofork --address={address}")));
    wait_for("the bus", || sandbox.path("system-bus").exists());
    let (requests, requested) = channel();
    let kit = zbus::blocking::connection::Builder::address(&*address).unwrap().name("org.freedesktop.RealtimeKit1");
    let _kit = kit.unwrap().serve_at("/org/freedesktop/RealtimeKit1", RealtimeKit(requests)).unwrap().build().unwrap();

    let tune = sandbox.start("tune", sandbox.command(refusing(&sandbox)).args([PROGRAM, "tune", "--csv"]));
    let (thread, priority) = requested.recv_timeout(Duration::from_secs(60)).unwrap();
    let limits = std::fs::read_to_string(format!("/proc/{}/task/{thread}/limits", tune.0.id())).unwrap();
    let run_limit = limits.lines().find(|line| line.starts_with("Max realtime timeout")).unwrap();
    assert!(thread != u64::from(tune.0.id()) && priority == 3 && run_limit.matches("200000").count() == 2, "{limits}");
}

/// The times that a sine at 48 kHz stops being one. Those within 0.1 s are one break.
fn breaks(samples: &[f32], hz: f32) -> usize {
    let twice_cosine = 2.0 * (std::f32::consts::TAU * hz / 48_000.0).cos();
    let is_whole = |stretch: &[f32]| {
        let is_sine = stretch.array_windows().all(|&[a, b, c]| (c - (twice_cosine * b - a)).abs() < 0.002);
        is_sine && stretch.chunks_exact(120).all(|cycle| cycle.iter().any(|sample| sample.abs() > 0.1))
    };
    let stretches = Vec::from_iter((0..samples.len() - 4802).step_by(4800).map(|at| is_whole(&samples[at..][..4802])));
    stretches.chunk_by(|a, b| a == b).filter(|run| !run[0]).count()
}

#[test]
#[ignore = "it takes every core for minutes; `cargo xtask soak` runs it"]
fn a_minute_of_monitoring_beside_a_busy_loop_on_each_core_has_no_break_with_real_time_priority() {
    if lacks(&["pulseaudio", "paplay", "Xvfb", "xdotool", "chrt", "prlimit", "setpriv"]) {
        return;
    }
    for is_granted in [false, true] {
        let sandbox = Sandbox::new();
        let sound = (pulseaudio(&sandbox), sing(&sandbox, 440.0, SINE));
        // The server and the player stand for hardware, which no load disturbs.
        for part in [&sound.0[0], &sound.1] {
            if sandbox.run(&format!("chrt --all-tasks -r -p 10 {}", part.0.id())).status != Some(0) {
                return println!("SKIPPED: this user may not have real-time priority");
            }
        }
        let (_screen, display) = sandbox.screen();
        let prefix = if is_granted { "env" } else { refusing(&sandbox) };
        let window = Window::of(&sandbox, &display, sandbox.command(prefix).arg(PROGRAM));
        window
            .click_until(MONITOR, "the speakers", || sandbox.text("pactl list short sink-inputs").lines().count() == 2);
        std::thread::sleep(Duration::from_secs(2));
        assert_eq!(real_time_threads(&window.app), if is_granted { 2 } else { 0 });

        let cores = std::thread::available_parallelism().unwrap().get();
        let _loops = Vec::from_iter(
            (0..cores).map(|_| sandbox.start("loop", sandbox.tool("sh").args(["-c", "while :; do :; done"]))),
        );
        sandbox.run(
            "timeout 61 chrt -r 10 parecord -d speakers.monitor --latency-msec=50 --channels=1 --rate=48000 heard.wav",
        );
        let heard = sandbox.samples("heard.wav");
        let breaks = breaks(&heard, 440.0);
        println!(
            "{breaks} breaks in {} s, {} real-time priority",
            heard.len() / 48_000,
            if is_granted { "with" } else { "without" }
        );
        assert!(heard.len() >= 60 * 48_000 && (breaks == 0 || !is_granted));
    }
}
