//! Max-cover, facility location, and tables of distances.

use poslp_gpu::{Kind, Sense};

use super::*;

const GRID: &str = "site,cost,Ayr,Bath,Cork\nNorth,5,0,9,4\nSouth,7,8,1,\ndemand,,2,1,3\n";
/// What [`spelled`] makes of it.
const COSTS: &str = "North=5: Ayr 0, Bath 9, Cork 4; South=7: Ayr 8, Bath 1 / Ayr 2, Bath 1, Cork 3";

/// Each site with its cost and its clients, and then each client's weight. Costs of service are shown in facility location.
fn spelled(loaded: &Loaded) -> String {
    let problem = &loaded.problem;
    let has_costs = problem.kind() == Kind::Siting && problem.sense() == Sense::Minimize;
    let site = |site: usize| {
        let offer = |(client, ..): (usize, usize, f64)| match problem.service_cost(site, client).filter(|_| has_costs) {
            Some(cost) => format!("{} {cost}", loaded.row_name(client)),
            None => loaded.row_name(client).into(),
        };
        let offers: Vec<_> = problem.entries().filter(|entry| entry.1 == site).map(offer).collect();
        format!("{}={}: {}", loaded.column_name(site), problem.costs()[site], offers.join(", "))
    };
    let weights = row_names(loaded).into_iter().zip(problem.rhs()).map(|(name, weight)| format!("{name} {weight}"));
    let sites: Vec<_> = (0..problem.cols()).map(site).collect();
    format!("{} / {}", sites.join("; "), weights.collect::<Vec<_>>().join(", "))
}

#[test]
fn every_layout_of_costs_gives_the_same_facility_location() {
    for text in [
        GRID,
        "Depot,Ayr,Bath,Cork,Fixed cost (EUR)\nDemand (t),2,1,3,\nNorth,0,9,4,5\nSouth,8,1,NA,7\n",
        ",North,South,demand\nAyr,0,8,2\nBath,9,1,1\nCork,4,inf,3\ncost,5,7,\n",
        "site,client,cost,opening cost,demand\nNorth,Ayr,0,5,2\nNorth,Bath,9,5,1\nNorth,Cork,4,,\nSouth,Ayr,8,7,2\n\
         South,Bath,1,7,1\nSouth,Cork,NA,7,3\n",
        "town,depot,km,rent,population\nAyr,North,0,5,2\nBath,North,9,5,1\nCork,North,4,5,3\nAyr,South,8,7,2\nBath,South,1,7,1\n",
    ] {
        assert_eq!(spelled(&read(text, "facility-location")), COSTS, "{text}");
    }
    let renamed = GRID.replace("cost", "price of land").replace("demand", "need");
    assert_eq!(spelled(&read_cured(renamed, "facility-location", "rhs-from=need")), COSTS);
    for (text, expected) in [
        ("site,cost,C0\nS0,0.0,3.0\nS1,2.0,0.0\n", "S0=0: C0 3; S1=2: C0 0 / C0 1"),
        ("site,client,cost\n1,7,0\n2,8,4\n", "1=0: 7 0; 2=0: 8 4 / 7 1, 8 1"),
        ("site,a,b\n1,5,0\n2,3,4\n", "1=0: a 5, b 0; 2=0: a 3, b 4 / a 1, b 1"),
        (&real("2 3 4\n1 1 0\n1 2 9\n2 2 1\n2 3 4\n"), "1=0: 1 0, 2 9; 2=0: 2 1, 3 4 / 1 1, 2 1, 3 1"),
    ] {
        assert_eq!(spelled(&read(text, "facility-location count=1")), expected, "{text}");
    }
}

#[test]
fn weights_clients_and_limits_under_other_names_are_never_taken_for_sites_or_workers() {
    let (plain, job) = ("site,A,B,C\nN,1,19,20\nS,18,2,30\n", "max-cover radius=15 count=1");
    let weighed = "N=1: A; S=1: B / A 800, B 1200, C 900";
    for name in ["Residents", "Einwohner", "Pop 2020"] {
        let text = format!("{plain}{name},800,1200,900\n");
        assert_refused(&text, job, &[name, "--rhs-from"]);
        assert_refused(&text, "facility-location count=1", &[name]);
    }
    assert_eq!(spelled(&read("village,Pop,N,S\nA,800,1,18\nB,1200,19,2\nC,900,20,30\n", job)), weighed);
    assert_eq!(
        spelled(&read("site,A,B,C\nN,1,19,20\nS,18,2,30\nE,16,9999,17\n", job)),
        "N=1: A; S=1: B; E=1:  / A 1, B 1, C 1"
    );
    let unweighed = spelled(&read(plain, job));
    assert_eq!(spelled(&read("village,clinic,km\nA,N,1\nA,S,18\nB,N,19\nB,S,2\nC,N,20\n", job)), unweighed);
    assert_eq!(spelled(&read_cured("village,N,S\nA,1,18\nB,19,2\nC,20,30\n", job, "transpose")), unweighed);
    assert_refused(plain, "max-cover radius=15 budget=5000", &["no costs", "--count"]);
    assert_refused("site,capacity,cost,A,B\nN,10,5,1,2\nS,10,5,8,9\n", "facility-location", &["any number of clients"]);

    assert_refused("student,P,Q\na,1,2\nb,1,3\nc,1,5\nSeats,2,3\n", "assignment", &["Seats", "--at-most-from"]);
    let nurses = "nurse,Mon,Tue,Wed,capacity\nI,4,2,3,2\nJ,3,5,2,2\nK,1,1,1,2\nBedarf,2,1,2,\n";
    assert_refused(nurses, "assignment", &["Bedarf", "--rhs-from"]);
}

#[test]
fn a_radius_keeps_what_is_within_it() {
    let near = "North=5: Ayr, Cork; South=7: Bath / Ayr 2, Bath 1, Cork 3";
    assert_eq!(spelled(&read(GRID, "max-cover radius=4 count=1")), near);
    assert_eq!(spelled(&read_cured(GRID, "set-cover radius=4", "rhs-from=demand")), near);
    assert_eq!(spelled(&read(GRID, "max-cover radius=0 count=1")), "North=5: Ayr; South=7:  / Ayr 2, Bath 1, Cork 3");
    assert!(
        spelled(&read(GRID, "facility-location radius=4")).starts_with("North=5: Ayr 0, Cork 4; South=7: Bath 1 /")
    );
    let pairs = "site,town,minutes,cost\nA,p,0,4\nA,q,7,4\nB,q,2,6\n";
    assert_eq!(spelled(&read(pairs, "set-cover radius=5")), "A=4: p; B=6: q / p 1, q 1");
}

#[test]
fn a_chart_between_the_same_places_may_lack_its_diagonal_but_not_a_half() {
    let all = "Ayr=1: Ayr, Bath; Bath=1: Ayr, Bath; Cork=1: Cork / Ayr 1, Bath 1, Cork 1";
    let chart = read(",Ayr,Bath,Cork\nAyr,-,3,8\nBath,3,-,6\nCork,8,6,-\n", "set-cover radius=5");
    assert_eq!(spelled(&chart), all);
    assert_notice(&chart, "taken for 0");
    for half in
        [",Ayr,Bath,Cork\nAyr,0,3,8\nBath,,0,6\nCork,,,0\n", "from,to,km\nAyr,Bath,3\nAyr,Cork,8\nBath,Cork,6\n"]
    {
        assert_refused(half, "set-cover radius=5", &["both ways", "--keep"]);
        read(half, "set-cover radius=5 keep=Ayr keep=Bath");
    }
}

#[test]
fn max_cover_takes_sets_with_the_weights_of_their_elements() {
    let expected = "A=4: p, q; B=6: q / p 2, q 3";
    for text in [
        "set,element,cost,weight\nA,p,4,2\nA,q,4,3\nB,q,6,3\n",
        "client,site,cost,demand\np,A,4,2\nq,A,4,3\nq,B,6,3\n",
        "site,cost,p,q\nA,4,x,x\nB,6,,x\npopulation,,2,3\n",
        "element,weight,A,B\np,2,1,0\nq,3,1,1\ncost,,4,6\n",
    ] {
        let loaded = read(text, "max-cover budget=5");
        assert_eq!((spelled(&loaded).as_str(), loaded.problem.budget(), loaded.integer), (expected, Some(5.0), true));
    }
    assert_eq!(spelled(&read("A: p q\nB: q\n", "max-cover count=1")), "A=1: p, q; B=1: q / p 1, q 1");
    let lists = "site,towns,weight\nA,\"p, q\",4\nB,r,6\n";
    assert_eq!(read_cured(lists, "max-cover budget=5", "cost-from=weight").problem.costs(), [4.0, 6.0]);
}

#[test]
fn sites_are_opened_and_closed_by_name() {
    let text = "site,cost,p,q,built\nA,1,0,5,no\n\"B, west\",1,5,0,yes\nC,1,1,1,no\nD,9,7,7,\n";
    let mut options = options("facility-location lower-from=built closed=c,A open=D");
    let loaded = try_read(text, &options).unwrap();
    let holds =
        |loaded: &Loaded, sites: [f64; 4]| loaded.problem.verify_integer(&sites, None, 0.0).unwrap().is_feasible();
    assert!(holds(&loaded, [0.0, 1.0, 0.0, 1.0]));
    for sites in [[1.0, 1.0, 0.0, 1.0], [0.0, 0.0, 0.0, 1.0], [0.0, 1.0, 1.0, 1.0], [0.0, 1.0, 0.0, 0.0]] {
        assert!(!holds(&loaded, sites), "{sites:?}");
    }
    (options.open, options.closed) = (vec!["B, west".into()], vec!["b,west".into()]);
    assert_says(try_read(text, &options), &["'B, west' is in both"]);
    let cover = read("A: p q\nB: p\nC: q\n", "set-cover closed=A");
    assert!(!cover.problem.verify(&[1.0, 0.0, 0.0], None, 0.0).unwrap().is_feasible());
}

#[test]
fn what_makes_no_sense_is_refused_with_its_cure() {
    let free = "site,a,b\nP,5,0\nQ,3,4\n";
    for (text, words, cure) in [
        (GRID, "max-cover radius=3", "--count K or --budget B"),
        (GRID, "max-cover count=1", "--radius"),
        (GRID, "facility-location maximize", "leave out --maximize"),
        (GRID, "facility-location at-least=1", "take no --at-least"),
        (GRID, "facility-location radius=-1", "--radius is a distance"),
        (GRID, "facility-location budget=inf", "--budget is a finite"),
        (GRID, "facility-location open=East", "'East' in --open"),
        (GRID, "set-cover count=2", "--problem max-cover"),
        (GRID, "assignment radius=2", "--radius needs"),
        (GRID, "packing open=North", "--lower"),
        (free, "facility-location", "--count K"),
        (free, "facility-location count=1 budget=3", "--budget limits none"),
        ("site,cost,a,b\nP,1,5,-2\nQ,1,3,4\n", "facility-location", "line 2"),
        ("site,cost,capacity,a,b\nP,1,9,5,2\nQ,1,8,3,4\n", "facility-location", "any number of clients"),
        ("site,lat,lon\nP,51.5,0.1\nQ,52.4,1.9\n", "max-cover count=1 radius=9", "coordinates"),
        ("site,a,b\nP,x,\nQ,x,x\n", "max-cover count=1 radius=9", "a tick"),
        ("site,client\nP,a\nQ,b\n", "facility-location count=1", "no distances"),
        ("site,client,profit\nP,a,3\nQ,a,4\n", "facility-location count=1", "sounds like a gain"),
        ("site,client,cost\nP,a,3\nP,a,4\n", "facility-location count=1", "more than once"),
        ("site,Miete,a,b,c\nP,900,1,5,2\nQ,700,4,2,6\nR,800,3,3,1\n", "facility-location count=1", "--cost-from Miete"),
    ] {
        assert_refused(text, words, &[cure]);
    }
}
