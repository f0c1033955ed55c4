//! The SAT, BDD and SMT back ends of tlasym.
