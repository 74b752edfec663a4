def test_sites_that_share_a_policy_train_and_play_as_one_agent(run_example):
    rows = run_example("shared_parameters.py", "--steps=20000", "--episodes=2")
    assert rows["sites"].power_w < rows["greedy"].power_w
