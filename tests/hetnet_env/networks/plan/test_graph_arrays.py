import numpy as np
import pytest

from hetnet_env.networks import make_simulator


def test_the_arrays_hold_each_relations_edges():
    graph = make_simulator("overlap").graph
    arrays = graph.arrays()
    assert [array.dtype for array in arrays.values()] == [np.int64, np.float32, np.int64]
    for kind, edges in enumerate(graph):
        own = arrays["edge_type"] == kind
        assert arrays["edge_index"][:, own].tolist() == [
            edges.source.tolist(),
            edges.target.tolist(),
        ]
        assert arrays["edge_attr"][own, 0] == pytest.approx(edges.weight)


def test_pytorch_geometric_passes_messages_from_source_to_target():
    geometric, torch = pytest.importorskip("torch_geometric"), pytest.importorskip("torch")
    graph, x = make_simulator("overlap").graph, np.arange(13, dtype=np.float32)
    tensors = {name: torch.from_numpy(array) for name, array in graph.arrays().items()}
    data = geometric.data.Data(x=torch.from_numpy(x)[:, None], **tensors)
    assert data.validate()
    summed = geometric.nn.SimpleConv()(data.x, data.edge_index, data.edge_attr)
    wanted = sum(np.bincount(e.target, e.weight * x[e.source], 13) for e in graph)
    assert summed[:, 0].numpy() == pytest.approx(wanted, rel=1e-5)
    assert geometric.nn.RGCNConv(1, 2, len(graph))(
        data.x, data.edge_index, data.edge_type
    ).shape == (13, 2)
