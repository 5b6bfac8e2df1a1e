//! Reading a large `.vec`, beside `opp_scavetool`: `cargo bench --bench results [-- FILE.vec]`.
//!
//! Without a file, FLoRa's 100-node example writes one of 4 GB. Both programs parse the event, time
//! and value of every sample and keep each vector's count, minimum, maximum, sum and sum of squares.
//! `opp_scavetool index` then also writes them down, in a third of a percent of the file's size.

use std::error::Error;
use std::fs::{self, File};
use std::hint::black_box;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use florust::formats::result_file::{Entry, Reader};
use florust::verify::compare::{Options, compare_files};

type Outcome<T> = Result<T, Box<dyn Error>>;

/// Returns the number of samples.
fn scan(path: &Path) -> Outcome<u64> {
    let mut vectors = Vec::new();
    for entry in Reader::open(path)? {
        match entry? {
            Entry::Vector(_) => vectors.push((0, [f64::INFINITY, f64::NEG_INFINITY, 0.0, 0.0])),
            Entry::Samples(vector, samples) => {
                let (count, [min, max, sum, squares]) = &mut vectors[vector];
                for value in black_box(samples).into_iter().map(|sample| sample.value) {
                    (*min, *max) = (min.min(value), max.max(value));
                    (*count, *sum, *squares) = (*count + 1, *sum + value, *squares + value * value);
                }
            }
            _ => {}
        }
    }
    Ok(black_box(vectors).iter().map(|(count, _)| count).sum())
}

/// Runs in a process of its own, so that the peak memory is one job's alone.
fn work(job: &str, path: &Path) -> Outcome<()> {
    let samples = match job {
        "scan" => scan(path)?,
        _ => compare_files([path, path], &Options::default())?.runs[0].agreeing_samples,
    };
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap_or("unknown");
    print!("{samples} samples, peak memory {}", peak.trim());
    Ok(())
}

/// The seconds that a command takes, and what it prints.
fn timed(command: &mut Command) -> Outcome<(f64, String)> {
    let start = Instant::now();
    let output = command.stdin(Stdio::null()).stderr(Stdio::inherit()).output()?;
    if !output.status.success() {
        return Err(format!("{command:?} failed").into());
    }
    Ok((start.elapsed().as_secs_f64(), String::from_utf8(output.stdout)?))
}

fn run_example(folder: &Path) -> Outcome<PathBuf> {
    let (flora, inet) = (std::env::var("FLORA_ROOT")?, std::env::var("INET_ROOT")?);
    let path = folder.join("example.vec");
    let mut command = Command::new("opp_run");
    command.args(["-u", "Cmdenv", "-r", "0", "-l", &format!("{flora}/src/flora"), "-n"]);
    command.arg(format!("{flora}/src:{flora}/simulations:{inet}/src"));
    command.arg(format!("{flora}/simulations/examples/n100-gw1.ini"));
    command.arg(format!("--output-vector-file={}", path.display()));
    command.arg(format!("--output-scalar-file={}", path.with_extension("sca").display()));
    timed(command.current_dir(folder)).map(|_| path)
}

/// The seconds that `opp_scavetool` takes to index a file, and the samples that it counts.
fn index(path: &Path, folder: &Path) -> Outcome<(f64, u64)> {
    // Through a link, so that the index beside the file stays as it is.
    let link = folder.join("linked.vec");
    #[cfg(unix)]
    std::os::unix::fs::symlink(path.canonicalize()?, &link)?;
    #[cfg(not(unix))]
    fs::hard_link(path, &link)?;
    let (seconds, _) = timed(Command::new("opp_scavetool").arg("index").arg(&link))?;
    let index = fs::read_to_string(link.with_extension("vci"))?;
    let blocks = index.lines().filter(|line| line.starts_with(|c: char| c.is_ascii_digit()));
    let counts = blocks.filter_map(|line| line.split_whitespace().nth_back(4)?.parse::<u64>().ok());
    Ok((seconds, counts.sum()))
}

fn main() -> Outcome<()> {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let folder = || tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"));
    let (folder, given) = match &arguments[..] {
        [job, path] => return work(job, Path::new(path)),
        given => (folder()?, given.first()),
    };
    let path = match given {
        Some(path) => PathBuf::from(path),
        None if std::env::var_os("FLORA_ROOT").is_some() => run_example(folder.path())?,
        None => {
            println!("Skipped: name a .vec, or set FLORA_ROOT and INET_ROOT to have one written.");
            return Ok(());
        }
    };

    // This also puts the file into the page cache for all alike.
    let bytes = io::copy(&mut File::open(&path)?, &mut io::sink())?;
    let row = |name: &str, seconds: f64, remark: &str| {
        println!("{name:28} {seconds:7.1} s {:6.0} MB/s   {remark}", bytes as f64 / 1e6 / seconds);
    };
    let own = |job| timed(Command::new(std::env::current_exe()?).arg(job).arg(&path));
    println!("{bytes} bytes");
    let (scanning, remark) = own("scan")?;
    row("florust, scan", scanning, &remark);
    match index(&path, folder.path()) {
        Ok((seconds, samples)) => {
            let remark = format!("{samples} samples, {:.1} times as long", seconds / scanning);
            row("opp_scavetool index", seconds, &remark);
        }
        Err(error) => println!("opp_scavetool did not run: {error}"),
    }
    let (comparing, remark) = own("compare")?;
    row("florust, compare with itself", comparing, &remark);
    Ok(())
}
