//! `docs/theory/mixture.md`: the exact worst ratio of every mixture.
//!
//! The agents at one site are alike, so a set of sites stands for all its sets of agents.

use super::*;
use misreport::Welfare;

/// At k = 2 the proof has δ = 7 − 4√3 = 0.071796…. Every step holds for a slightly larger δ too, with
/// λ = 1 − δ, and this one keeps the arithmetic rational.
fn delta() -> Rational {
    fraction(718, 10_000)
}

/// A profile with more sites than facilities, and an optimal solution.
#[derive(Clone, Debug)]
struct Clustered {
    k: usize,
    at: Vec<Rational>,
    counts: Vec<usize>,
    /// Each site's cluster, from 0, and its distance d from that cluster's facility.
    cluster: Vec<usize>,
    cost: Vec<Rational>,
}

fn clustered() -> impl Strategy<Value = Clustered> {
    let sites = |k| (Just(k), points(k + 1..=k + 3), prop::collection::vec(magnitude(), k + 3));
    (2..=5usize).prop_flat_map(sites).prop_map(|(k, at, mut counts)| {
        counts.truncate(at.len());
        let solution = |open: &Vec<Rational>| {
            let nearest =
                |at| open.iter().enumerate().map(|(index, open)| (distance(at, open), index)).min().unwrap();
            let (cost, cluster) = at.iter().map(nearest).unzip();
            Clustered { k, at: at.clone(), counts: counts.clone(), cluster, cost }
        };
        subsets(&at, k).iter().map(solution).min_by_key(Clustered::optimum).unwrap()
    })
}

impl Clustered {
    fn agents(&self) -> Rational {
        whole(self.counts.iter().sum())
    }

    fn optimum(&self) -> Rational {
        sum(self.cost.iter().zip(&self.counts).map(|(cost, &count)| cost * whole(count)))
    }

    fn social_cost(&self, name: &str) -> Rational {
        let reports = profile(self.at.iter().cloned().zip(self.counts.clone()));
        Welfare::of(&Mechanism::named(name, self.k).unwrap(), &reports).unwrap().social_cost
    }

    fn sets(&self, size: usize) -> Vec<Vec<usize>> {
        subsets(&Vec::from_iter(0..self.at.len()), size)
    }

    fn gap_product(&self, sites: &[usize]) -> Rational {
        gap_product(&Vec::from_iter(sites.iter().map(|&site| self.at[site].clone())))
    }

    /// The sum of Δ over all sets of agents at these sites.
    fn weight(&self, sites: &[usize]) -> Rational {
        sites.iter().fold(self.gap_product(sites), |weight, &site| weight * whole(self.counts[site]))
    }

    /// Z: the weight of all k-sets.
    fn total(&self) -> Rational {
        sum(self.sets(self.k).iter().map(|set| self.weight(set)))
    }

    /// V(a): the weight of the k-sets through one agent at `site`.
    fn through(&self, site: usize) -> Rational {
        let sets = self.sets(self.k).into_iter().filter(|set| set.contains(&site));
        sum(sets.map(|set| self.weight(&set))) / whole(self.counts[site])
    }

    fn groups(&self) -> Vec<Group<'_>> {
        self.sets(self.k + 1).into_iter().map(|sites| Group { profile: self, sites }).collect()
    }

    /// (1/Z) Σ Δ(U)·term(U), over the groups U.
    fn as_glob_sums(&self, term: impl Fn(&Group) -> Rational) -> Rational {
        sum(self.groups().iter().map(|group| self.weight(&group.sites) * term(group))) / self.total()
    }

    /// Σ 1/(n·V(a)) Σ Δ(U)·term(U, a), over the anchors a and the groups U that hold them.
    fn as_rav_sums(&self, term: impl Fn(&Group, usize) -> Rational) -> Rational {
        let through = Vec::from_iter((0..self.at.len()).map(|site| self.through(site)));
        let of_group = |group: &Group| {
            self.weight(&group.sites)
                * sum((0..=self.k).map(|anchor| term(group, anchor) / &through[group.sites[anchor]]))
        };
        sum(self.groups().iter().map(of_group)) / self.agents()
    }

    /// m_t: the agents in a cluster.
    fn size(&self, cluster: usize) -> Rational {
        whole(
            (0..self.at.len())
                .filter(|&site| self.cluster[site] == cluster)
                .map(|site| self.counts[site])
                .sum(),
        )
    }

    /// b(i, a, S), for the sites of the agent i, the anchor a and the set S.
    fn budget(&self, agent: usize, anchor: usize, rest: &[usize]) -> Rational {
        let (k, own, anchors) = (self.k, self.cluster[agent], self.cluster[anchor]);
        let is_opposite = |cluster: usize| cluster.abs_diff(anchors) == k - 1;
        let missed =
            Vec::from_iter((0..k).filter(|&cluster| rest.iter().all(|&site| self.cluster[site] != cluster)));
        let shared = match k {
            _ if missed != [own] => Rational::ZERO,
            2 => delta() * self.agents() + self.size(anchors),
            _ if is_opposite(own) => Rational::ZERO,
            _ => sum((0..k).filter(|&cluster| !is_opposite(cluster)).map(|cluster| self.size(cluster))),
        };
        &self.cost[agent] * whole(2 * k - 2 + usize::from(is_opposite(own)))
            + &self.cost[anchor] * shared / self.size(own)
    }

    /// What the budgets average, in optima, and how many times Glob's saving covers the deficits.
    fn constants(&self) -> (Rational, Rational) {
        match self.k {
            2 => (whole(3) + delta(), Rational::ONE - delta()),
            k => (whole(2 * k - 1), whole(2 * k - 3)),
        }
    }
}

/// A group U: k + 1 agents at distinct sites, who are named 0 to k from the left.
struct Group<'a> {
    profile: &'a Clustered,
    sites: Vec<usize>,
}

impl Group<'_> {
    fn members(&self) -> std::ops::Range<usize> {
        0..self.sites.len()
    }

    fn without(&self, gone: &[usize]) -> Vec<usize> {
        self.members().filter(|member| !gone.contains(member)).map(|member| self.sites[member]).collect()
    }

    fn gaps_beside(&self, member: usize) -> Vec<Rational> {
        let at = |member: usize| &self.profile.at[self.sites[member]];
        self.members()
            .filter(|other| other.abs_diff(member) == 1)
            .map(|other| distance(at(other), at(member)))
            .collect()
    }

    /// c_j: the sum of 1 over each gap beside a member.
    fn closeness(&self, member: usize) -> Rational {
        sum(self.gaps_beside(member).iter().map(|gap| Rational::ONE / gap))
    }

    /// ρ_j: the shorter gap beside a member over the longer, or 0 at an end.
    fn balance(&self, member: usize) -> Rational {
        if let [a, b] = &self.gaps_beside(member)[..] { a.min(b) / a.max(b) } else { Rational::ZERO }
    }

    /// L: what the group adds to Glob's cost.
    fn load(&self) -> Rational {
        sum(self.members().map(|member| Rational::ONE + self.balance(member)))
    }

    /// L_a: what it adds to RAV's cost, given an anchor.
    fn load_given(&self, anchor: usize) -> Rational {
        self.load() - Rational::ONE - self.balance(anchor)
    }

    /// D: what it draws from the optimum.
    fn draw(&self) -> Rational {
        sum(self.members().map(|member| self.closeness(member) * &self.profile.cost[self.sites[member]]))
    }

    /// R_a: the budget that it has, given an anchor.
    fn budget(&self, anchor: usize) -> Rational {
        let share = |member: usize| {
            self.closeness(member)
                * self.profile.budget(
                    self.sites[member],
                    self.sites[anchor],
                    &self.without(&[anchor, member]),
                )
        };
        sum(self.members().filter(|&member| member != anchor).map(share))
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn each_group_meets_the_first_three_formulas(profile in clustered()) {
        let k = profile.k;
        for group in profile.groups() {
            for member in group.members() {
                prop_assert_eq!(profile.gap_product(&group.without(&[member])), group.closeness(member) * profile.gap_product(&group.sites));
                let is_interior = member % k != 0;
                prop_assert!(group.load_given(member) <= whole(2 * k - 1 - usize::from(is_interior)));
            }
            prop_assert!(group.load() <= whole(2 * k));
            prop_assert_eq!(sum(group.members().map(|anchor| group.load_given(anchor))), group.load() * whole(k));
            let inner = group.sites.windows(2).filter(|pair| profile.cluster[pair[0]] == profile.cluster[pair[1]]).count();
            prop_assert!(inner >= 1);
            prop_assert!(group.draw() >= whole(inner));
        }
    }

    #[test]
    fn lemma_1_both_costs_are_sums_over_groups(profile in clustered()) {
        prop_assert_eq!(profile.social_cost("glob"), profile.as_glob_sums(|group| group.load()));
        prop_assert_eq!(profile.social_cost("rav"), profile.as_rav_sums(|group, anchor| group.load_given(anchor)));
        prop_assert!(profile.as_glob_sums(|group| group.draw()) <= profile.optimum());
    }

    #[test]
    fn lemma_2_glob_selects_each_agent_often_enough(profile in clustered()) {
        let times = profile.agents() - whole(profile.k - 1);
        prop_assert!((0..profile.at.len()).all(|site| profile.total() <= profile.through(site) * &times));
    }

    #[test]
    fn lemma_3_the_budgets_average_out(profile in clustered()) {
        prop_assert!(profile.as_rav_sums(|group, anchor| group.budget(anchor)) <= profile.constants().0 * profile.optimum());
    }

    #[test]
    fn lemma_4_globs_saving_covers_the_deficits(profile in clustered()) {
        for group in profile.groups() {
            let deficits = group.members().map(|anchor| (group.load_given(anchor) - group.budget(anchor)).max(Rational::ZERO));
            prop_assert!(sum(deficits) <= profile.constants().1 * (whole(2 * profile.k) * group.draw() - group.load()));
        }
    }

    #[test]
    fn theorem_1_bounds_both_costs_together(profile in clustered()) {
        let (average, times) = profile.constants();
        let bound = (average + &times * whole(2 * profile.k)) * profile.optimum();
        prop_assert!(profile.social_cost("rav") + times * profile.social_cost("glob") <= bound);
    }
}

/// Checks that the ratio on a profile is below `limit`, by less than a thousandth.
#[track_caller]
fn assert_approaches(k: usize, share: &Rational, sites: &[(usize, usize)], limit: Rational) {
    let reports = profile(sites.iter().map(|&(at, count)| (whole(at), count)));
    let ratio = Welfare::of(&mix(k, share.clone()), &reports).unwrap().ratio().unwrap();
    assert!((&limit - fraction(1, 1000)..=limit).contains(&ratio), "k = {k}, share {share}: {ratio}");
}

#[test]
fn the_families_approach_the_stated_ratios() {
    let many = 10_000_000;
    for share in (0..=4).map(|quarters| fraction(quarters, 4)) {
        for k in 2..=6 {
            let middle = (1..k).map(|site| (site, many));
            let family_p = Vec::from_iter([(0, 1), (k, many * many)].into_iter().chain(middle.clone()));
            assert_approaches(k, &share, &family_p, whole(2 * k) - &share);
            let far = middle.map(|(site, count)| (1 + site * many * many, count));
            let family_q = Vec::from_iter([(0, 1), (1, many * many)].into_iter().chain(far));
            assert_approaches(k, &share, &family_q, whole(2 * k - 1) + whole(2 * k - 3) * &share);
        }
        // The middle site has the share √δ = 2 − √3 of the agents.
        let limit = whole(4) - (Rational::ONE - delta()) * &share;
        assert_approaches(2, &share, &[(0, 1), (1, 267_949), (2, 732_051)], limit);
    }
}
