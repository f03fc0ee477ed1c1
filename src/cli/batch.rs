//! One file or many: the flags for both, where each result goes, and the threads that work through them.

use std::collections::{HashMap, HashSet};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Context, Result, bail, ensure};

use super::job::{Interrupt, Interrupted, Job, progress_bar};
use super::options::Usage;
use super::output::{extension, tell};
use crate::io::file::EXTENSIONS;

#[derive(clap::Args)]
pub struct Files {
    /// An audio file, or - for standard input. With --out-dir, any number of files and folders
    #[arg(value_name = "FILE", required = true)]
    inputs: Vec<PathBuf>,
    /// Write here instead of to standard output
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Write a result for each file into this folder, working on all cores
    #[arg(long, value_name = "DIR", conflicts_with = "output")]
    out_dir: Option<PathBuf>,
    /// Work on no more than this many files at once
    #[arg(short, long, value_name = "N", requires = "out_dir")]
    jobs: Option<NonZeroUsize>,
}

/// An input, and its path from what was named.
type Entry = (PathBuf, PathBuf);

impl Files {
    /// The format that the name of the output asks for.
    pub fn format<F: clap::ValueEnum>(&self) -> Option<F> {
        F::from_str(&extension(self.output.as_deref()), true).ok()
    }

    /// Calls `work` with each input and where its result goes. In a folder, the results end in `ending`.
    pub fn each(
        &self,
        ending: &str,
        interrupt: &Interrupt,
        work: impl Fn(Job, Option<&Path>) -> Result<()> + Sync,
    ) -> Result<()> {
        let Some(folder) = &self.out_dir else {
            let [input] = &self.inputs[..] else {
                bail!(Usage("several files need a folder for their results; add --out-dir DIR".into()))
            };
            ensure!(
                !input.is_dir(),
                "cannot read {input:?}: it is a folder; name an audio file, or add --out-dir DIR for all in it"
            );
            return work(Job::open(input, interrupt)?, self.output.as_deref());
        };
        let entries = self.entries()?;
        std::fs::create_dir_all(folder).with_context(|| format!("cannot make the folder {folder:?}"))?;
        let names = names(&entries, ending);
        let next = AtomicUsize::new(0);
        let failed = AtomicUsize::new(0);
        let bar = progress_bar(Some(entries.len() as u64), "{wide_bar} {pos} of {len} files  {eta} left");
        let one = |input: &Path, output: PathBuf| {
            let mut job = Job::open(input, interrupt)?;
            job.batch = Some(&bar);
            let location = output.parent().unwrap_or(folder);
            std::fs::create_dir_all(location).with_context(|| format!("cannot make the folder {location:?}"))?;
            work(job, Some(&output)).with_context(|| format!("{input:?}"))
        };
        let worker = || {
            while let Some(at) =
                Some(next.fetch_add(1, Relaxed)).filter(|&at| at < entries.len() && !interrupt.is_raised())
            {
                if let Some(error) =
                    one(&entries[at].0, folder.join(&names[at])).err().filter(|error| !error.is::<Interrupted>())
                {
                    failed.fetch_add(1, Relaxed);
                    bar.suspend(|| tell(format_args!("{error:#}")));
                }
                bar.inc(1);
            }
        };
        // Twice the cores, since each result waits for the disk before it takes its name.
        let usual = 2 * std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        let threads = self.jobs.map_or(usual, |jobs| jobs.get().min(usual)).min(entries.len());
        std::thread::scope(|scope| (0..threads).for_each(|_| drop(scope.spawn(worker))));
        ensure!(!interrupt.is_raised(), Interrupted("the results that were finished are kept"));
        ensure!(
            failed.load(Relaxed) == 0,
            "{} of {} files failed; the others' results are in {folder:?}",
            failed.into_inner(),
            entries.len()
        );
        Ok(())
    }

    /// Each file once, however often it is named.
    fn entries(&self) -> Result<Vec<Entry>> {
        let mut entries = Vec::new();
        for input in &self.inputs {
            ensure!(
                input != Path::new("-"),
                Usage("standard input has no name for its result; use -o instead of --out-dir".into())
            );
            match input.is_dir() {
                true => gather(input, Path::new(""), &mut entries),
                false => entries.push((input.clone(), input.file_name().unwrap_or("result".as_ref()).into())),
            }
        }
        let mut seen = HashSet::new();
        entries.retain(|entry| seen.insert(std::path::absolute(&entry.0).unwrap_or_else(|_| entry.0.clone())));
        ensure!(
            !entries.is_empty(),
            "there are no audio files in {:?}; name them, if their names end unusually",
            self.inputs[0]
        );
        Ok(entries)
    }
}

/// The audio files at any depth, in order. Hidden ones are left out, and links to folders, which may go in circles.
fn gather(folder: &Path, below: &Path, entries: &mut Vec<Entry>) {
    // One that cannot be listed is reported in its turn, as a bad file is.
    let Ok(listing) = folder.read_dir() else { return entries.push((folder.into(), below.join("folder"))) };
    let mut listing =
        Vec::from_iter(listing.flatten().filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b".")));
    listing.sort_by_key(|entry| entry.file_name());
    for entry in listing {
        let path = entry.path();
        let name = below.join(entry.file_name());
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            gather(&path, &name, entries);
        } else if EXTENSIONS.contains(&extension(Some(&path)).as_str()) {
            entries.push((path, name));
        }
    }
}

/// `a.wav` gives `a.csv`. Where that would be given twice it is `a.wav.csv`, and then `a.wav.2.csv`.
fn names(entries: &[Entry], ending: &str) -> Vec<PathBuf> {
    // Some file systems do not tell the cases apart.
    let key = |name: &Path| name.to_string_lossy().to_lowercase();
    let mut claims = HashMap::<String, usize>::new();
    entries.iter().for_each(|(_, name)| *claims.entry(key(&name.with_extension(ending))).or_default() += 1);
    let mut longer = HashMap::<String, usize>::new();
    let name = |(_, name): &Entry| {
        let mut chosen = name.with_extension(ending);
        let mut is_free = claims[&key(&chosen)] == 1;
        while !is_free {
            let count = longer.entry(key(name)).and_modify(|count| *count += 1).or_insert(1);
            chosen = name.with_added_extension(if *count == 1 { ending.into() } else { format!("{count}.{ending}") });
            is_free = !claims.contains_key(&key(&chosen));
        }
        claims.entry(key(&chosen)).or_insert(2);
        chosen
    };
    entries.iter().map(name).collect()
}
