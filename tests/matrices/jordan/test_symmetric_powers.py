from math import comb

import pytest

from gaussym.matrices.jordan.symmetric_powers import chain_heads, chain_lengths, occupations


@pytest.mark.parametrize("degree", range(7))
def test_a_block_of_size_two_gives_one_chain(degree):
    assert chain_lengths([2], [degree]) == [degree + 1]


def test_known_decompositions():
    assert chain_lengths([3], [4]) == [9, 5, 1]
    assert chain_lengths([4], [3]) == [10, 6, 4]
    assert chain_lengths([2, 3], [1, 1]) == [4, 2]


@pytest.mark.parametrize("sizes", [(1, 1), (2, 2), (3, 1, 2), (5,)])
def test_counting_agrees_with_the_kernel_of_the_raising_operator(sizes):
    total = 0
    for degrees in occupations(len(sizes), 4):
        lengths = chain_lengths(sizes, degrees)
        assert [length for _, length in chain_heads(sizes, degrees)] == lengths
        total += sum(lengths)
    assert total == comb(sum(sizes) + 3, 4)
