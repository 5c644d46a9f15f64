c The numbers count the vertices from 1. They are not the labels.
3
2
4
6
