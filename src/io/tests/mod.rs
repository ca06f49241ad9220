mod arrays;
mod format_peers;
mod frames;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod fuzz;
mod headers;
mod labels;
mod parquet;
mod pictures;
mod tables;
mod text_matrices;
mod threads;
mod videos;
