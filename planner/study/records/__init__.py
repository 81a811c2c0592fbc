"""The record of uploads: which round has whose subjects, and each way to correct it or take a change back."""
