//! One file or many: the flags for both, where each result goes, and the threads that work through them.

use std::collections::HashSet;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Context, Result, bail, ensure};

use super::destination;
use super::interrupt::{Interrupt, Interrupted};
use super::job::{Job, progress_bar};
use super::options::Usage;
use super::output::{extension, tell};
use super::result_names::{Entry, result_names};
use crate::io::file::EXTENSIONS;
use crate::store::refuse_input;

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

impl Files {
    /// The format that the name of the output asks for.
    pub fn format<F: clap::ValueEnum>(&self) -> Option<F> {
        F::from_str(&extension(self.output.as_deref()), true).ok()
    }

    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        self.inputs.iter().map(PathBuf::as_path)
    }

    /// Refuses an output that is one of the command's other files.
    pub fn protect<'a>(&self, mut others: impl Iterator<Item = &'a Path>) -> Result<()> {
        self.output.as_ref().map_or(Ok(()), |output| others.try_for_each(|other| refuse_input(output, other)))
    }

    /// Calls `work` with each input and where its result goes. `endings` are those of the format that it writes. In a
    /// folder, the results get the first.
    pub fn each(
        &self,
        endings: &[&str],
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
            self.output.iter().try_for_each(|output| destination::check(output, endings, self.inputs()))?;
            return work(Job::open(input, interrupt)?, self.output.as_deref());
        };
        let entries = self.entries()?;
        std::fs::create_dir_all(folder).with_context(|| format!("cannot make the folder {folder:?}"))?;
        let names = result_names(&entries, endings[0]);
        let next = AtomicUsize::new(0);
        let failed = AtomicUsize::new(0);
        let bar = progress_bar(Some(entries.len() as u64), "{wide_bar} {pos} of {len} files  {eta} left");
        let one = |input: &Path, output: PathBuf| {
            refuse_input(&output, input)?;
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
                    one(&entries[at].input, folder.join(&names[at])).err().filter(|error| !error.is::<Interrupted>())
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
                false => entries
                    .push(Entry { input: input.clone(), name: input.file_name().unwrap_or("result".as_ref()).into() }),
            }
        }
        let mut seen = HashSet::new();
        entries.retain(|entry| seen.insert(std::path::absolute(&entry.input).unwrap_or_else(|_| entry.input.clone())));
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
    let Ok(listing) = folder.read_dir() else {
        return entries.push(Entry { input: folder.into(), name: below.into() });
    };
    let mut listing =
        Vec::from_iter(listing.flatten().filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b".")));
    listing.sort_by_key(|entry| entry.file_name());
    for entry in listing {
        let path = entry.path();
        let name = below.join(entry.file_name());
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            gather(&path, &name, entries);
        } else if EXTENSIONS.contains(&extension(Some(&path)).as_str()) {
            entries.push(Entry { input: path, name });
        }
    }
}
