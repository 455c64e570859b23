"""PX4 ULog files, and the meaning of PX4 topics wherever they are stored."""
