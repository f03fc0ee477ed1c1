//! The order in which a score's measures are sung.

use std::collections::HashMap;

use anyhow::{Result, ensure};
use roxmltree::Node;

use crate::take::MAX_BARS;

/// The repeats and jumps of one measure. Segnos and codas have names.
#[derive(Debug, Clone, Default)]
pub struct Signs {
    opens_repeat: bool,
    /// The passes in all, if it says.
    closes_repeat: Option<Option<u32>>,
    /// The passes on which the ending that starts here is sung.
    ending: Option<Vec<u32>>,
    closes_ending: bool,
    segno: Option<String>,
    coda: Option<String>,
    dal_segno: Option<String>,
    to_coda: Option<String>,
    is_da_capo: bool,
    is_fine: bool,
}

impl Signs {
    pub fn read(&mut self, node: Node) {
        let attribute = |name: &str| node.attribute(name).map(str::trim);
        match (node.tag_name().name(), attribute("direction").or(attribute("type"))) {
            ("repeat", Some("forward")) => self.opens_repeat = true,
            ("repeat", Some("backward")) => {
                self.closes_repeat = Some(attribute("times").and_then(|times| times.parse().ok()))
            }
            ("ending", Some("start")) => {
                let passes = attribute("number").unwrap_or_default().split([',', ' ', '.']).flat_map(str::parse);
                self.ending = Some(Vec::from_iter(passes.take(100))).filter(|passes| !passes.is_empty());
            }
            ("ending", _) => self.closes_ending = true,
            ("sound", _) => {
                let named = [
                    ("segno", &mut self.segno),
                    ("coda", &mut self.coda),
                    ("dalsegno", &mut self.dal_segno),
                    ("tocoda", &mut self.to_coda),
                ];
                for (name, sign) in named {
                    *sign = attribute(name).map(String::from).or(sign.take());
                }
                self.is_da_capo |= attribute("dacapo") == Some("yes");
                self.is_fine |= attribute("fine").is_some();
            }
            _ => {}
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Visit {
    pub measure: usize,
    pub verse: u32,
}

/// The passes of the ending that each measure lies in, and the last pass of the run of endings that this is one of.
fn endings(signs: &[Signs]) -> Vec<Option<(&[u32], u32)>> {
    let mut open = None;
    let mut endings = Vec::new();
    for signs in signs {
        open = signs.ending.as_deref().or(open);
        endings.push(open.map(|passes| (passes, 0)));
        open = open.filter(|_| !signs.closes_ending && signs.closes_repeat.is_none());
    }
    for run in endings.split_mut(Option::is_none) {
        let last = run.iter().flatten().flat_map(|ending| ending.0).copied().max().unwrap_or(0);
        run.iter_mut().flatten().for_each(|ending| ending.1 = last);
    }
    endings
}

/// After a da capo or a dal segno, repeats are not taken and the last ending is, as is the custom.
pub fn unfold(signs: &[Signs]) -> Result<Vec<Visit>> {
    let endings = endings(signs);
    let places = |sign: fn(&Signs) -> &Option<String>| {
        HashMap::<_, _>::from_iter(
            signs.iter().enumerate().rev().filter_map(|(at, signs)| Some((sign(signs).as_ref()?, at))),
        )
    };
    let segnos = places(|signs| &signs.segno);
    let codas = places(|signs| &signs.coda);
    let mut visits = Vec::new();
    let mut times_sung = vec![0; signs.len()];
    let mut has_jumped_from = vec![false; signs.len()];
    let mut is_after_jump = false;
    let mut at = 0;
    let mut repeat_start = 0;
    let mut pass = 1;
    for step in 0.. {
        let Some(here) = signs.get(at) else { break };
        ensure!(step < MAX_BARS, "with its repeats it has over {MAX_BARS} bars; check how often they are taken");
        let has_left_endings = at > 0 && endings[at - 1].is_some() && endings[at].is_none();
        if (here.opens_repeat || has_left_endings) && at != repeat_start {
            repeat_start = at;
            pass = 1;
        }
        if endings[at].is_some_and(|(passes, last)| !passes.contains(if is_after_jump { &last } else { &pass })) {
            at += 1;
            continue;
        }
        times_sung[at] += 1;
        visits.push(Visit { measure: at, verse: pass.max(times_sung[at]) });

        // An ending that closes a repeat leads back on each of its passes.
        let passes = |stated: Option<u32>| if endings[at].is_some() { u32::MAX } else { stated.unwrap_or(2) };
        let jump = here.dal_segno.as_ref().map(|name| segnos.get(name).or(segnos.values().min()).map_or(0, |&at| at));
        let jump = jump.or(here.is_da_capo.then_some(0)).filter(|_| !has_jumped_from[at]);
        let coda =
            here.to_coda.as_ref().and_then(|name| codas.get(name).or(codas.values().max())).filter(|&&coda| coda > at);
        if is_after_jump && here.is_fine {
            break;
        } else if let Some(&coda) = coda.filter(|_| is_after_jump) {
            is_after_jump = false;
            at = coda;
            repeat_start = coda;
        } else if !is_after_jump && here.closes_repeat.is_some_and(|stated| pass < passes(stated)) {
            pass += 1;
            at = repeat_start;
        } else if let Some(target) = jump {
            has_jumped_from[at] = true;
            is_after_jump = true;
            pass = 1;
            at = target;
        } else {
            at += 1;
            if here.closes_repeat.is_some() {
                repeat_start = at;
                pass = 1;
            }
        }
    }
    Ok(visits)
}
