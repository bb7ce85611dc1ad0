"""The experiments of Mackey, Talwalkar and Jordan's section 6, at sizes that two cores can run."""
