//! voxwave as a filter plugin for HDF5. docs/hdf5.md describes it.

mod caller;
mod chunks;
mod dataset;
mod library;
mod options;
mod plugin;
