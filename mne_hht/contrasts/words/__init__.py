"""What a `ClusterResult` says: its summary, its table and its methods paragraph."""
