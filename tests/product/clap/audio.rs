use clack_extensions::latency::PluginLatency;
use yinline::engine::Param;

use super::host::Plugin;
use crate::signal::{SAW, SINE, bits, key_hz, noise, plucks, random, rms_db, tone};

#[test]
fn the_defaults_pass_audio_bit_for_bit_and_the_compressor_follows_its_curve() {
    let Some(mut plugin) = Plugin::load() else { return };
    for channels in [2, 1] {
        plugin.activate(48_000.0, channels);
        let handle = plugin.instance.plugin_handle();
        assert_eq!(handle.get_extension::<PluginLatency>().unwrap().get(&handle), 0);
        let input = [noise(1, 4000, 1.5), noise(2, 4000, 0.1)];
        let output = plugin.process(&[&input[0][..], &input[1]][..channels]);
        assert!(output.iter().zip(&input).all(|(output, input)| bits(output) == bits(input)));
        plugin.set("comp=on threshold=-18.0 ratio=4 knee=0");
        let compressed = plugin.play(&tone(48_000.0, 1.0, 220.0, SINE), channels, 512);
        assert!((rms_db(&compressed[24_000..]) + 18.015).abs() < 0.02, "{}", rms_db(&compressed[24_000..]));
        plugin.set("comp=off");
        plugin.play(&[0.0; 2000], channels, 512);
    }
}

#[test]
fn any_rate_block_size_and_automation_gives_clean_output() {
    let Some(mut plugin) = Plugin::load() else { return };
    let mut dice = random(5).map(|x| 0.5 + 0.5 * x);
    let mut roll = |sides: usize| (dice.next().unwrap() * sides as f64) as usize;
    for (turn, rate) in [1000.0, 768_000.0, 1234.567, 44_100.0, 8000.0, 192_000.0].into_iter().enumerate() {
        let channels = 1 + turn % 2;
        plugin.activate(rate, channels);
        let mut signal = tone(48_000.0, 0.35, 110.0, SAW);
        signal[100..106].copy_from_slice(&[f32::NAN, f32::INFINITY, 1e30, 1e-40, -1e30, 1.0]);
        for len in [16_384, 0, 1, 0].into_iter().chain((0..60).map(|n| 1 << (n % 14) | n)) {
            for &param in Param::ALL.iter().filter(|_| len > 0) {
                let value = plugin.greatest(param) * roll(1001) as f64 / 1000.0;
                plugin.automate(param, value, roll(len));
            }
            let output = plugin.process(&vec![&signal[..len]; channels]);
            assert!(output.concat().iter().all(|&x| x == 0.0 || x.is_normal()), "{len} samples at {rate} Hz");
            if roll(10) == 0 {
                plugin.reset();
            }
        }
    }
}

/// Ardour activates a plugin on its audio thread, whose stack is 512 kB where that has real-time priority. Most of that
/// must be left to the host.
#[test]
fn it_is_made_activated_and_played_on_a_stack_of_128_kb() {
    let host = || {
        let Some(mut plugin) = Plugin::load() else { return };
        for (rate, method) in [(48_000.0, "adaptive"), (192_000.0, "classic")] {
            plugin.activate(rate, 2);
            plugin.set("midi=bend correct=on transpose=3 harmony=scale comp=on mulaw=curve antialias=on ceiling=on");
            plugin.set(&format!("method={method}"));
            assert!(rms_db(&plugin.play(&plucks(rate, &[57]), 2, 512)) > -60.0);
            plugin.reset();
        }
    };
    std::thread::Builder::new().stack_size(128 * 1024).spawn(host).unwrap().join().unwrap();
}

#[test]
fn thirty_two_instances_do_not_hear_each_other() {
    let Some(mut plugins) = (0..32).map(|_| Plugin::load()).collect::<Option<Vec<_>>>() else { return };
    let signals: Vec<_> = (40..72).map(|key| plucks(48_000.0, &[key])).collect();
    for plugin in &mut plugins {
        plugin.activate(48_000.0, 2);
        plugin.set("midi=notes comp=on");
    }
    for start in (0..20_000).step_by(500) {
        plugins
            .iter_mut()
            .zip(&signals)
            .for_each(|(plugin, signal)| drop(plugin.play(&signal[start..][..500], 2, 500)));
    }
    for (plugin, key) in plugins.iter().zip(40..) {
        let heard: Vec<_> = plugin.inbox.midi.iter().map(|(_, message)| (message[0], message[1])).collect();
        assert_eq!(heard, [(0x90, key), (0x80, key)]);
    }
}

#[test]
fn notes_and_bends_arrive_at_the_same_samples_whatever_the_block_size() {
    let sharp = tone(48_000.0, 0.4, key_hz(60.3), SAW);
    let signal = [plucks(48_000.0, &[45, 45, 69]), sharp, vec![0.0; 9600]].concat();
    let received = |block| {
        let mut plugin = Plugin::load()?;
        plugin.activate(48_000.0, 1);
        plugin.set("midi=bend bend_range=1");
        plugin.play(&signal, 1, block);
        Some(std::mem::take(&mut plugin.inbox.midi))
    };
    let Some(midi) = received(64) else { return };
    assert_eq!(received(4099).unwrap(), midi);
    let of = |status| midi.iter().filter(move |(_, message)| message[0] == status);
    assert!([0x90, 0x80].into_iter().all(|status| of(status).map(|(_, message)| message[1]).eq([45, 45, 69, 60])));
    assert!(of(0x90).zip([0, 12_000, 24_000, 45_600]).all(|((at, _), start)| (start..start + 3000).contains(at)));
    let (_, [_, low, high]) = of(0xe0).rfind(|(at, _)| *at < 60_000).unwrap();
    assert!((f64::from(*high) * 128.0 + f64::from(*low) - 1.3 * 8192.0).abs() < 20.0);
}

#[test]
fn no_host_action_leaves_a_note_hanging() {
    let sound = tone(48_000.0, 0.2, 220.0, SAW);
    let actions: [fn(&mut Plugin); 5] = [
        |plugin| plugin.set("bypass=on"),
        |plugin| plugin.reset(),
        |plugin| plugin.activate(44_100.0, 1),
        |plugin| assert!(plugin.restore(&Plugin::load().unwrap().save())),
        |plugin| {
            plugin.inbox.full = true;
            plugin.play(&[0.0; 9600], 1, 480);
            plugin.inbox.full = false;
        },
    ];
    for (n, action) in actions.into_iter().enumerate() {
        let Some(mut plugin) = Plugin::load() else { return };
        plugin.activate(48_000.0, 1);
        plugin.set("midi=notes");
        plugin.play(&sound, 1, 480);
        action(&mut plugin);
        plugin.play(&[0.0; 16], 1, 16);
        assert_eq!(
            plugin.inbox.midi.iter().map(|(_, message)| message[0]).collect::<Vec<_>>(),
            [0x90, 0x80],
            "action {n}"
        );
    }
}
