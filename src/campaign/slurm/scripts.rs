//! The batch scripts. Whatever a user typed stays one word of the shell.

use crate::failure::{Failure, Result};
use std::path::Path;

fn word(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

pub fn text_of(path: &Path) -> Result<&str> {
    path.to_str().ok_or_else(|| Failure::input(format!("the path {} is not valid UTF-8", path.display())))
}

/// The lines that every script begins with. All that it needs lies in `folder`, so it does not
/// matter whether the node has the directory that the job was submitted from.
fn opening(folder: &str, log: &str) -> String {
    format!("#!/bin/sh\nset -e\nmkdir -p {folder}/logs\nexec >>{folder}/logs/{log}.log 2>&1\ncd {folder}\n")
}

/// The words that start the program.
pub fn command(program: &Path, first: &[String]) -> Result<String> {
    Ok(first
        .iter()
        .fold(word(text_of(program)?), |command, argument| format!("{command} {}", word(argument))))
}

pub fn task(program: &str, root: &Path, shards: u64, arguments: &[String]) -> Result<String> {
    let folder = word(text_of(root)?);
    let arguments: Vec<String> = arguments.iter().map(|argument| word(argument)).collect();
    let task = "\"$SLURM_ARRAY_TASK_ID\"";
    // `exec` lets the program itself receive Slurm's signal. Under --exclusive a task is granted
    // the node's cores, however few it asked for.
    Ok(format!(
        "{}exec {program} slurm-task {} \\\n  --shard {task}/{shards} --out {folder}/shards/{task} \\\n  \
         --threads \"${{SLURM_CPUS_ON_NODE:-${{SLURM_CPUS_PER_TASK:-1}}}}\"\n",
        opening(&folder, task),
        arguments.join(" "),
    ))
}

pub fn merge(program: &str, root: &Path, rules: &[String]) -> Result<String> {
    let rules: String = rules.iter().map(|flag| format!(" {}", word(flag))).collect();
    let folder = word(text_of(root)?);
    Ok(format!(
        "{}exec {program} merge {folder}/shards/* --check --out {folder}/merged{rules}\n",
        opening(&folder, "merge")
    ))
}

/// The option that sends Slurm's own messages, such as why it killed a task, to the log `name`.
pub fn output_option(root: &Path, name: &str) -> Result<String> {
    let logs = root.join("logs");
    Ok(match text_of(&logs)? {
        // A backslash anywhere switches Slurm's patterns off, so the tasks must share one file.
        logs if logs.contains('\\') => format!("--output={}/slurm.log", logs.replace('\\', r"\\")),
        logs => format!("--output={}/{name}.log", logs.replace('%', "%%")),
    })
}
