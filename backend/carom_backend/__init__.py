"""Carom's station. Its public interface is the `carom` command and its API; no module is public."""
