mod array_peers;
mod csv;
mod csv_headers;
mod csv_threads;
mod format_peers;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod fuzz;
mod images;
mod labels;
mod matrix_market_and_octave;
mod meshes;
mod npy_and_mat;
mod parquet;
mod videos;
