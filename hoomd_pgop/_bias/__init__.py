"""The bias of metadynamics, without HOOMD."""
